// From flat objects to CSV that Python and spreadsheets read as the same values.
import { ContentError, errorIn, MAX_FILE_BYTES, tooLong } from "../content-error.ts";
import { asPyYaml } from "../schema/pyyaml.ts";
import { readBoolean, writeNumber } from "../schema/scalar.ts";
import type { Expectation } from "../schema/shapes.ts";
import { isMapping } from "../values.ts";
import { columnsOf } from "./csv-columns.ts";
import { escapeFormula } from "./csv-formulas.ts";
import { looksRounded } from "./csv-numbers.ts";
import { readUntyped, resembledKind } from "./csv-untyped.ts";
import type { DecimalMark, Definition } from "./format.ts";

// Semicolons and tabs are included because spreadsheets in some locales split on them.
const NEEDS_QUOTES = /^\s|\s$|[",\r\n;\t]/;

type TextTest = (text: string) => boolean;

export function writeCsv(content: unknown, { schema, decimalMark: mark = "." }: Definition = {}): string {
  if (!Array.isArray(content) || !content.every(isMapping))
    throw new ContentError("CSV holds only a list of flat objects");
  const columns = columnsOf(schema);
  const names = new Set(columns.declared.keys());
  for (const row of content) for (const name of Object.keys(row)) names.add(name);
  // If the rows have different keys, there can be far more cells than values.
  if (names.size * content.length > MAX_FILE_BYTES) throw tooLong();
  const header = [...names];
  const escaped = header.map(escapeFormula);
  const separator = mark === "," ? ";" : ",";
  const mistakes = header.map((name) => mistakenIn(columns.of(name), mark));
  const head = header.map((name) => writeText(name, false)).join(separator);

  let length = head.length;
  const lines = content.map((row, index) => {
    const cells = header.map((name, column) => {
      const cell = writeCell(Object.hasOwn(row, name) ? row[name] : undefined, mistakes[column]!, mark);
      if (cell !== undefined) return cell;
      throw errorIn([index, name], "a CSV cell cannot hold a list or an object");
    });
    // A row that equals the header is quoted, or it would load as a repeated header.
    const isLikeHeader = header.every(
      (name, column) => cells[column] === escaped[column] || row[name] === name,
    );
    const line = (isLikeHeader ? escaped.map(quote) : cells).join(separator);
    if ((length += line.length + 2) > MAX_FILE_BYTES) throw tooLong();
    return line;
  });
  return [head].concat(lines, "").join("\r\n");
}

/** Returns a test for text that, without quotes, would load as another type in this column, or look like one. */
function mistakenIn({ kinds }: Expectation, mark: DecimalMark): TextTest {
  if (kinds.has("any"))
    return (text) => resembledKind(text) !== undefined || readUntyped(text, mark) !== text;
  if (kinds.size === 1 && kinds.has("string")) return () => false;
  return (text) => asPyYaml(text) !== text || readBoolean(text) !== undefined;
}

function writeCell(value: unknown, isMistaken: TextTest, mark: DecimalMark): string | undefined {
  if (value == null) return "";
  if (typeof value === "string") return writeText(value, isMistaken(value));
  if (typeof value === "boolean") return value ? "True" : "False";
  if (typeof value === "number" || typeof value === "bigint") return writeNumber(value).replace(".", mark);
  return value instanceof Date ? value.toISOString() : undefined;
}

function writeText(text: string, looksLikeOtherType: boolean): string {
  const needsQuotes = text === "" || looksLikeOtherType || NEEDS_QUOTES.test(text) || looksRounded(text);
  return needsQuotes ? quote(escapeFormula(text)) : escapeFormula(text);
}

function quote(text: string): string {
  return `"${text.replaceAll('"', '""')}"`;
}
