import { readFileSync } from "node:fs";
import { defineFile, MockInstallation } from "dbx-tools-config/installation";
import { expect, test } from "vitest";
import { z } from "zod";

type Fields = Record<string, { type: string; default?: unknown }>;
interface Case {
  file: string;
  list: boolean;
  version: number | null;
  fields: Fields;
  value: unknown;
  python_loads_back?: unknown;
}

const read = (name: string): Buffer =>
  readFileSync(new URL(`../../cases/blueprint/${name}`, import.meta.url));
const index = JSON.parse(read("index.json").toString(), (_, value: { $bigint?: string } | null) =>
  value?.$bigint ? BigInt(value.$bigint) : value,
) as { shared_types: { Stop: Fields; Tier: string[] }; files: Case[] };

function schemaOf(type: string): z.ZodType {
  const [, item, entry, nullable] = /^(?:list\[(.*)\]|dict\[str, (.*)\]|(.*) \| None)$/.exec(type) ?? [];
  if (item) return z.array(schemaOf(item));
  if (entry) return z.record(z.string(), schemaOf(entry));
  if (nullable) return schemaOf(nullable).nullable();
  if (type === "Stop") return objectOf(index.shared_types.Stop);
  if (type === "Tier") return z.enum(index.shared_types.Tier);
  const int = z.union([z.int(), z.bigint()]);
  return { str: z.string(), int, float: z.number(), bool: z.boolean() }[type] ?? z.json();
}

function objectOf(fields: Fields): z.ZodType {
  const entries = Object.entries(fields).map(([name, field]) => {
    const schema = schemaOf(field.type);
    return [name, "default" in field ? schema.default(field.default) : schema] as const;
  });
  return z.object(Object.fromEntries(entries));
}

test.each(index.files)(
  "$file loads as the index says, and keeps on saving what Python drops",
  async (entry) => {
    const { file, list, fields, version, value } = entry;
    const schema = list ? z.array(objectOf(fields)) : objectOf(fields);
    const type = defineFile({ file, schema, version: version ?? undefined });
    const installation = new MockInstallation({ [file]: read(file) });
    // Python loads an empty optional cell as "".
    const held = file.endsWith(".csv") ? value : (entry.python_loads_back ?? value);
    expect(await installation.load(type)).toEqual(held);
    await installation.save(type, value);
    expect(await installation.load(type)).toEqual(value);
  },
);
