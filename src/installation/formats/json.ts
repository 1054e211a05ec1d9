import { randomUUID } from "node:crypto";
import { ContentError } from "../content-error.ts";
import { Scalar, writeNumber } from "../schema/scalar.ts";
import { mapLeaves } from "../values.ts";
import type { Format } from "./format.ts";
import { readJson } from "./json-reader.ts";
import { withUnixLineEnds } from "./text.ts";

export const json: Format = {
  name: "JSON",
  repeatsKeys: true,
  parse: (text) => ({ content: readJson(withUnixLineEnds(text)) }),

  stringify(content) {
    // `JSON.stringify` has no way to write a number as given, so each goes through as a marked string.
    const mark = randomUUID();
    const marked = mapLeaves(content, (leaf, field) => {
      if (leaf instanceof Scalar) return mark + leaf.text;
      if (typeof leaf !== "number" && typeof leaf !== "bigint") return leaf;
      if (typeof leaf === "number" && !Number.isFinite(leaf))
        throw new ContentError(`JSON has no ${leaf}`, { field });
      if (Number.isSafeInteger(leaf) && !Object.is(leaf, -0)) return leaf;
      const text = writeNumber(leaf);
      return typeof leaf === "number" && text === String(leaf) ? leaf : mark + text;
    });
    return `${JSON.stringify(marked, null, 2).replaceAll(new RegExp(`"${mark}([^"]*)"`, "g"), "$1")}\n`;
  },
};
