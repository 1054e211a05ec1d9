// Reads JSON with `JSON.parse`. A number that it would round or respell is first turned into a marked string.
import { randomUUID } from "node:crypto";
import { parse as parseStrictly } from "lossless-json";
import { ContentError, errorAt, MAX_DEPTH, tooDeep } from "../content-error.ts";
import { JSON_NUMBER, readDecimal, Scalar } from "../schema/scalar.ts";
import { mapLeaves, walk } from "../values.ts";

// A string ends at the first quote that is not escaped, or where the file is cut off. A key includes its colon.
const STRING = /"[^]*?(?<!\\)(?:\\\\)*(?:"(?:\s*:)?|\\?$)/;
// A number that `JSON.parse` may change: -0, one of 16 digits or more, or one with a fraction or exponent.
const RISKY_NUMBER = /(?:-0|-?[1-9]\d{15}\d*|-?(?:0|[1-9]\d*)(?=[.eE]))(?:\.\d+)?(?:[eE][-+]?\d+)?/;
const NUMBER_START = /(?<![\w.+-])/;
// A number before a colon is invalid JSON. It is left alone, since quotes would make it a valid key.
const NUMBER_END = /(?![\w.]|\s*:)/;
const BRACKET = /[[\]{}]/;
const TOKEN = new RegExp(
  `${STRING.source}|${NUMBER_START.source}${RISKY_NUMBER.source}${NUMBER_END.source}|${BRACKET.source}`,
  "g",
);
const INTEGER = /^-?\d+$/;

// These take apart the messages of lossless-json.
const PROBLEM_AND_POSITION = /^([^]*) at position (\d+)$/;
const QUOTED_FROM_FILE = / but got [^]*| (?:character|number) '[^]*/;

// Zod needs about 200 bytes for each object or array. `save` cannot write this many within the limit on bytes.
const MAX_COLLECTIONS = 1_800_000;
// A float such as `2.0` needs an object of its own to remember how it was written.
const MAX_SPELLINGS = 100_000;
// Long enough that no file has it by chance, and short because a file may need it a million times.
const MARK_LENGTH = 13;

export function readJson(text: string): unknown {
  const mark = randomUUID().slice(0, MARK_LENGTH);
  const { marked, keys } = survey(text, mark);
  let content: unknown;
  try {
    content = JSON.parse(marked);
  } catch {
    throwIfInvalid(text);
    throw errorAt(text, text.length, "the JSON is broken");
  }
  // `JSON.parse` silently keeps the last of a repeated key, which leaves fewer keys than the text has.
  if (countKeys(content) < keys) throwIfInvalid(text);
  if (marked === text) return content;
  return mapLeaves(content, (leaf) => {
    if (typeof leaf !== "string" || !leaf.startsWith(mark)) return leaf;
    const number = leaf.slice(mark.length);
    return INTEGER.test(number) ? readDecimal(number) : new Scalar(number, false, JSON_NUMBER);
  });
}

/** Marks the numbers and counts the keys. It also enforces the limits, before parsing can fill the heap. */
function survey(text: string, mark: string): { marked: string; keys: number } {
  let marked = "";
  let copiedUpTo = 0;
  let keys = 0;
  let spellings = 0;
  let collections = 0;
  let depth = 0;

  function needsMark(number: string): boolean {
    const value = Number(number);
    // A long integer would be rounded. A true fraction is a float in Python however it is spelt.
    if (!Number.isSafeInteger(value)) return INTEGER.test(number);
    if (number === String(value)) return false;
    spellings++;
    return spellings <= MAX_SPELLINGS;
  }

  for (const match of text.matchAll(TOKEN)) {
    const token = match[0];
    if (token.startsWith('"')) {
      if (token.endsWith(":")) keys++;
    } else if (token === "]" || token === "}") {
      depth--;
    } else if (token === "[" || token === "{") {
      depth++;
      collections++;
      if (depth > MAX_DEPTH) throw tooDeep();
      if (collections > MAX_COLLECTIONS)
        throw new ContentError("it has over 1,800,000 lists and objects", "TOO_LARGE");
    } else if (needsMark(token)) {
      marked += `${text.slice(copiedUpTo, match.index)}"${mark}${token}"`;
      copiedUpTo = match.index + token.length;
    }
  }
  return { marked: marked + text.slice(copiedUpTo), keys };
}

function countKeys(content: unknown): number {
  let keys = 0;
  walk(content, (_, key) => {
    if (typeof key === "string") keys++;
  });
  return keys;
}

/** Unlike `JSON.parse`, this parser always says where an error is, and rejects a key that has two values. */
function throwIfInvalid(text: string): void {
  try {
    parseStrictly(text, null, readDecimal);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    const match = PROBLEM_AND_POSITION.exec(error.message);
    const position = match ? Number(match[2]) : text.length;
    if (!match || position >= text.trimEnd().length) throw errorAt(text, position, "the JSON is cut off");
    // Drop the text that the parser quotes from the file, which may be a secret.
    const problem = match[1]!.replace(QUOTED_FROM_FILE, "");
    throw errorAt(text, position, `the JSON is broken (${problem})`);
  }
}
