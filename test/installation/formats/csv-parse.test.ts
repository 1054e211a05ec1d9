// Our reader is its own, since it must tell which cells were quoted. A well-kept parser is its second opinion.
import { parse } from "csv-parse/sync";
import { defineFile, MockInstallation } from "dbx-tools-config/installation";
import fc from "fast-check";
import { expect, test } from "vitest";
import { z } from "zod";

const Table = defineFile({ file: "t.csv", schema: z.array(z.object({ id: z.string(), note: z.string() })) });

test("any well-formed table reads as csv-parse reads it", async () => {
  const inside = fc.string({ unit: fc.constantFrom("a", "é", " ", ",", ";", '""', "\n", "\r\n", "\t") });
  const cell = fc.oneof(
    inside.map((text) => `"x${text}"`),
    fc.stringMatching(/^x[a-c" ]{0,5}x$/),
  );
  const layout = fc.tuple(fc.constantFrom(",", ";", "\t", "|"), fc.constantFrom("\n", "\r\n"), fc.boolean());
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(cell, cell), { minLength: 1 }),
      layout,
      async (rows, [delimiter, end, isEnded]) => {
        const text =
          [["id", "note"], ...rows].map((cells) => cells.join(delimiter)).join(end) + (isEnded ? end : "");
        const wanted = parse(text, { columns: true, delimiter, relax_quotes: true, record_delimiter: end });
        expect(await new MockInstallation({ "t.csv": text }).load(Table)).toEqual(wanted);
      },
    ),
    { numRuns: 500 },
  );
});
