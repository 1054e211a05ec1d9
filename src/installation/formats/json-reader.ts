// `JSON.parse` is ten times faster than any other parser, but rounds long integers, lets a repeated key win, and may not
// say where a text is broken. So such numbers are put in quotes first, and a strict parser is asked about the rest.
import { randomUUID } from "node:crypto";
import { parse as parseStrictly } from "lossless-json";
import { ContentError, errorAt, tooDeep } from "../content-error.ts";
import { JSON_NUMBER, readDecimal, Scalar } from "../schema/scalar.ts";
import { mapLeaves, walk } from "../values.ts";
import { withUnixLineEnds } from "./text.ts";

// A string ends at the first quote that is not escaped. A key includes its colon.
const STRING = /"[^]*?(?<!\\)(?:\\\\)*(?:"(?:\s*:)?|\\?$)/;
// A number before a colon is invalid JSON, but quotes would make it a valid key.
const NUMBER = /(?<![\w.+-])-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?(?![\w.]|\s*:)/;
const TOKEN = new RegExp(`${STRING.source}|${NUMBER.source}`, "g");
const LONG_INTEGER = /^-?\d{16,}$/;
// Zod needs about 200 bytes for each object or array. `save` cannot write this many within the limit on bytes.
const MAX_COLLECTIONS = 1_800_000;
// A float such as `2.0` needs an object of its own to remember how it was written.
const MAX_PRESERVED_FLOATS = 100_000;

export function readJson(text: string): unknown {
  const mark = randomUUID().slice(0, 13);
  let [keys, floats, collections] = [0, 0, 0];
  const marked = text.replace(TOKEN, (token) => {
    if (token.endsWith(":")) keys++;
    if (token.startsWith('"')) return token;
    if (token === "-0") return " 0";
    const isWholeFloat = /[.eE]/.test(token) && Number.isSafeInteger(Number(token));
    return LONG_INTEGER.test(token) || (isWholeFloat && floats++ < MAX_PRESERVED_FLOATS)
      ? `"${mark}${token}"`
      : token;
  });
  let content: unknown;
  try {
    content = JSON.parse(marked);
  } catch {
    throwIfInvalid(text);
    throw errorAt(text, text.length, "the JSON is broken");
  }
  walk(content, (item, key) => {
    if (typeof key === "string") keys--;
    if (typeof item === "object" && item !== null && ++collections > MAX_COLLECTIONS)
      throw new ContentError("it has over 1,800,000 lists and objects", "TOO_LARGE");
  });
  // The text has more keys than the content if one is repeated.
  if (keys > 0) throwIfInvalid(text);
  if (marked.length === text.length) return content;
  return mapLeaves(content, (leaf) => {
    if (typeof leaf !== "string" || !leaf.startsWith(mark)) return leaf;
    const number = leaf.slice(mark.length);
    return LONG_INTEGER.test(number) ? readDecimal(number) : new Scalar(number, false, JSON_NUMBER);
  });
}

/** Parses strictly, to report the error and its line. A key repeated with the same value is allowed. */
function throwIfInvalid(given: string): void {
  const text = withUnixLineEnds(given);
  try {
    parseStrictly(text, null, readDecimal);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error instanceof RangeError ? tooDeep() : error;
    const [, problem = "", position = text.length] = /^([^]*) at position (\d+)$/.exec(error.message) ?? [];
    const isCutOff = Number(position) >= text.trimEnd().length;
    // Drop the text that the parser quotes from the file, which may be a secret.
    const expected = problem.replace(/ but got [^]*| (?:character|number) '[^]*/, "");
    throw errorAt(
      text,
      Number(position),
      isCutOff ? "the JSON is cut off" : `the JSON is broken (${expected})`,
    );
  }
}
