import { extname } from "node:path/posix";
import type { Schema } from "../schema/shapes.ts";
import { csv } from "./csv.ts";
import type { Format } from "./format.ts";
import { json } from "./json.ts";
import { yaml } from "./yaml.ts";

const FORMATS: Readonly<Record<string, Format>> = { ".json": json, ".yml": yaml, ".yaml": yaml, ".csv": csv };

export function formatOf(filename: string, schema?: Schema): Format {
  const format = FORMATS[extname(`_${filename.split("/").at(-1)}`).toLowerCase()];
  if (!format) throw new TypeError(`${filename} must end in one of ${Object.keys(FORMATS).join(", ")}.`);
  if (schema) format.checkSchema?.(schema);
  return format;
}
