import fc from "fast-check";
import { parse } from "lossless-json";
import { expect, test } from "vitest";
import { z } from "zod";
import { load } from "./support.ts";

const NUMBERS = [
  "0",
  "-0",
  "7",
  "2.0",
  "-0.0",
  "2.5",
  "1e3",
  "1E-7",
  "1000000000000000",
  "-9007199254740993",
];
const STRINGS = ['"a"', '"b"', '"\\\\"', '"\\": 1.0"', '": ["', '"9007199254740993"'];

const { json } = fc.letrec<{ json: string }>((tie) => ({
  json: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(...NUMBERS, ...STRINGS, "null"),
    fc.array(tie("json"), { maxLength: 3 }).map((items) => `[${items.join(",")}]`),
    fc
      .array(fc.tuple(fc.constantFrom(...STRINGS), tie("json")), { maxLength: 2 })
      .map((pairs) => `{${pairs.map((pair) => pair.join(" : ")).join(",")}}`),
  ),
}));

function exactNumber(text: string): number | bigint {
  if (!/^-?\d+$/.test(text)) return Number(text);
  return Number.isSafeInteger(Number(text)) ? Number(BigInt(text)) : BigInt(text);
}

test("JSON, whole or with a character lost, reads as lossless-json reads it", async () => {
  const property = fc.asyncProperty(json, fc.nat(60), async (whole, lost) => {
    for (const text of [whole, whole.slice(0, lost) + whole.slice(lost + 1)]) {
      const expected = await Promise.resolve(text)
        .then(() => parse(text, null, exactNumber))
        .catch(() => "INVALID_FILE");
      expect(await load("json", z.unknown(), text).catch(({ code }) => code), text).toEqual(expected);
    }
  });
  await fc.assert(property, { seed: 24, numRuns: 1000 });
});
