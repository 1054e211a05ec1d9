import { randomUUID } from "node:crypto";
import { parse } from "lossless-json";
import { ContentError, errorAt, MAX_DEPTH, tooDeep } from "../content-error.ts";
import { readDecimal, writeNumber } from "../schema/scalar.ts";
import { mapLeaves } from "../values.ts";
import type { Format } from "./format.ts";
import { withUnixLineEnds } from "./text.ts";

export const json: Format = {
  name: "JSON",
  repeatsKeys: true,

  parse(given) {
    const text = withUnixLineEnds(given);
    checkDepth(text);
    try {
      return { content: parse(text, null, readDecimal) };
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
      const [, problem = "", position = text.length] = /^([^]*) at position (\d+)$/.exec(error.message) ?? [];
      const isCutOff = Number(position) >= text.trimEnd().length;
      // Without what the parser found, which is part of the file.
      const expected = problem.replace(/ but got [^]*| (?:character|number) '[^]*/, "");
      throw errorAt(
        text,
        Number(position),
        isCutOff ? "the JSON is cut off" : `the JSON is broken (${expected})`,
      );
    }
  },

  stringify(content) {
    // `JSON.stringify` has no way to write a number as given, so each goes through as a marked string.
    const mark = randomUUID();
    const marked = mapLeaves(content, (leaf, field) => {
      if (typeof leaf !== "number" && typeof leaf !== "bigint") return leaf;
      if (typeof leaf === "number" && !Number.isFinite(leaf))
        throw new ContentError(`JSON has no ${leaf}`, { field });
      return Number.isSafeInteger(leaf) && !Object.is(leaf, -0) ? leaf : mark + writeNumber(leaf);
    });
    return `${JSON.stringify(marked, null, 2).replaceAll(new RegExp(`"${mark}([^"]*)"`, "g"), "$1")}\n`;
  },
};

/** Before the parser, which would run out of stack. */
function checkDepth(text: string): void {
  for (let at = 0, depth = 0, isInString = false; at < text.length; at++) {
    const character = text[at];
    if (character === '"') isInString = !isInString;
    else if (isInString) at += character === "\\" ? 1 : 0;
    else if (character === "]" || character === "}") depth--;
    else if ((character === "[" || character === "{") && ++depth > MAX_DEPTH) throw tooDeep();
  }
}
