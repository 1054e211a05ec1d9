import { randomUUID } from "node:crypto";
import { errorIn } from "../content-error.ts";
import { JSON_NUMBER, Scalar, writeNumber } from "../schema/scalar.ts";
import { mapLeaves } from "../values.ts";
import type { Format } from "./format.ts";
import { readJson } from "./json-reader.ts";

export const json: Format = { name: "JSON", dialect: JSON_NUMBER, parse: readJson, stringify: writeJson };

function writeJson(content: unknown): string {
  // `JSON.stringify` has no way to write a number as given, so each goes through as a marked string.
  const mark = randomUUID();
  const marked = mapLeaves(content, (leaf, field) => {
    if (leaf instanceof Scalar) return mark + leaf.text;
    if (typeof leaf === "bigint") return mark + leaf;
    if (typeof leaf !== "number") return leaf;
    if (!Number.isFinite(leaf)) throw errorIn(field, `JSON has no ${leaf}`);
    return writeNumber(leaf) === String(leaf) ? leaf : mark + writeNumber(leaf);
  });
  return `${JSON.stringify(marked, null, 2).replaceAll(new RegExp(`"${mark}([^"]*)"`, "g"), "$1")}\n`;
}
