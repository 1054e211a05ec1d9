import { extname } from "node:path/posix";
import type { Schema } from "../schema/shapes.ts";
import { csv } from "./csv.ts";
import type { Format } from "./format.ts";
import { json } from "./json.ts";
import { yaml } from "./yaml.ts";

const FORMATS: Readonly<Record<string, Format>> = { ".json": json, ".yml": yaml, ".yaml": yaml, ".csv": csv };

export function formatOf(filename: string): Format {
  // The prefix gives a file that is named only `.json` an extension.
  const extension = extname(`_${filename.split("/").at(-1)}`);
  const format = FORMATS[extension.toLowerCase()];
  if (!format) throw new TypeError(`${filename} must end in one of ${Object.keys(FORMATS).join(", ")}.`);
  return format;
}

/** Throws a `TypeError` unless the name has a known extension, whose format can hold the schema's values. */
export function checkFormat(filename: string, schema: Schema): void {
  formatOf(filename).checkSchema?.(schema);
}
