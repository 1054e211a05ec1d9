// Node's own JSON is ten times faster than any library, but cannot read or write a number exactly as it is spelt.
// So in both directions such a number passes through it as a string that starts with a random mark.
import { randomUUID } from "node:crypto";
import { errorIn } from "../content-error.ts";
import { JSON_NUMBER, Scalar, writeNumber } from "../schema/scalar.ts";
import { mapLeaves } from "../values.ts";
import type { Format } from "./format.ts";
import { readJson } from "./json-reader.ts";

export const json: Format = { name: "JSON", dialect: JSON_NUMBER, parse: readJson, stringify: writeJson };

function writeJson(content: unknown): string {
  const mark = randomUUID();
  const marked = mapLeaves(content, (leaf, field) => {
    if (leaf instanceof Scalar) return mark + leaf.text;
    if (typeof leaf === "bigint") return mark + leaf;
    if (typeof leaf !== "number") return leaf;
    if (!Number.isFinite(leaf)) throw errorIn(field, `JSON has no ${leaf}`);
    const text = writeNumber(leaf);
    return text === String(leaf) ? leaf : mark + text;
  });
  const markedString = new RegExp(`"${mark}([^"]*)"`, "g");
  return `${JSON.stringify(marked, null, 2).replaceAll(markedString, "$1")}\n`;
}
