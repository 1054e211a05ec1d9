// Node's own JSON is ten times faster than any library, but cannot read or write a number exactly as it is spelt.
// So in both directions such a number passes through it as a string that starts with a random mark.
import { randomUUID } from "node:crypto";
import { parse as parseStrictly } from "lossless-json";
import { ContentError, errorAt, errorIn, MAX_DEPTH, tooDeep } from "../content-error.ts";
import { JSON_NUMBER, readDecimal, Scalar, writeNumber } from "../schema/scalar.ts";
import { mapLeaves, walk } from "../values.ts";
import type { Format } from "./format.ts";

// A string ends at the first quote that is not escaped. A key includes its colon.
const STRING = /"[^]*?(?<!\\)(?:\\\\)*(?:"(?:\s*:)?|\\?$)/;
// Only a number that may be misread. One before a colon is invalid JSON, but quotes would make it a valid key.
const NUMBER =
  /(?<![\w.+-])(?:-0|-?[1-9]\d{15}\d*|-?(?:0|[1-9]\d*)(?=[.eE]))(?:\.\d+)?(?:[eE][-+]?\d+)?(?![\w.]|\s*:)/;
const TOKEN = new RegExp(`${STRING.source}|${NUMBER.source}|[[\\]{}]`, "g");
const INTEGER = /^-?\d+$/;
// Zod needs about 200 bytes for each object or array. `save` cannot write this many within the limit on bytes.
const MAX_COLLECTIONS = 1_800_000;
// A float such as `2.0` needs an object of its own to remember how it was written.
const MAX_FLOATS = 100_000;

export const json: Format = { name: "JSON", dialect: JSON_NUMBER, parse: readJson, stringify: writeJson };

function readJson(text: string): unknown {
  const mark = randomUUID().slice(0, 13);
  let { marked, keys } = survey(text, mark);
  let content: unknown;
  try {
    content = JSON.parse(marked);
  } catch {
    throwIfInvalid(text);
    throw errorAt(text, text.length, "the JSON is broken");
  }
  // The text has more keys than the content if one is repeated.
  walk(content, (_, key) => (keys -= typeof key === "string" ? 1 : 0));
  if (keys > 0) throwIfInvalid(text);
  if (marked === text) return content;
  return mapLeaves(content, (leaf) => {
    if (typeof leaf !== "string" || !leaf.startsWith(mark)) return leaf;
    const number = leaf.slice(mark.length);
    return INTEGER.test(number) ? readDecimal(number) : new Scalar(number, false, JSON_NUMBER);
  });
}

/** Marks the numbers and counts the keys. It also enforces the limits, before parsing can fill the heap. */
function survey(text: string, mark: string): { marked: string; keys: number } {
  let [marked, copied, keys, floats, collections, depth] = ["", 0, 0, 0, 0, 0];
  const isPreserved = (number: string): boolean => number !== `${Number(number)}` && floats++ < MAX_FLOATS;
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    if (token.startsWith('"')) keys += token.endsWith(":") ? 1 : 0;
    else if (token === "]" || token === "}") depth--;
    else if (token === "[" || token === "{") {
      if (++depth > MAX_DEPTH) throw tooDeep();
      if (++collections > MAX_COLLECTIONS)
        throw new ContentError("it has over 1,800,000 lists and objects", "TOO_LARGE");
    } else if (Number.isSafeInteger(Number(token)) ? isPreserved(token) : INTEGER.test(token)) {
      marked += `${text.slice(copied, index)}"${mark}${token}"`;
      copied = index + token.length;
    }
  }
  return { marked: marked + text.slice(copied), keys };
}

/** Unlike `JSON.parse`, this parser always says where an error is, and rejects a key that has two values. */
function throwIfInvalid(text: string): void {
  try {
    parseStrictly(text, null, readDecimal);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    const [, problem = "", position = text.length] = /^([^]*) at position (\d+)$/.exec(error.message) ?? [];
    const isCutOff = Number(position) >= text.trimEnd().length;
    // Drop the text that the parser quotes from the file, which may be a secret.
    const expected = problem.replace(/ but got [^]*| (?:character|number) '[^]*/, "");
    throw errorAt(text, Number(position), `the JSON is ${isCutOff ? "cut off" : `broken (${expected})`}`);
  }
}

function writeJson(content: unknown): string {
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
