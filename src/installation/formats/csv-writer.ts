// From flat objects to CSV that Python and spreadsheets read as the same values.
import { ContentError, errorIn, MAX_FILE_BYTES, tooLong } from "../content-error.ts";
import { asPyYaml } from "../schema/pyyaml.ts";
import { readBoolean, writeNumber } from "../schema/scalar.ts";
import type { Expectation } from "../schema/shapes.ts";
import { isMapping, type Mapping } from "../values.ts";
import { type Columns, columnsOf } from "./csv-columns.ts";
import { escapeFormula } from "./csv-formulas.ts";
import { looksRounded } from "./csv-numbers.ts";
import { readUntyped, resembledKind } from "./csv-untyped.ts";
import type { DecimalMark, Definition } from "./format.ts";

// Semicolons and tabs are included because spreadsheets in some locales split on them.
const NEEDS_QUOTES = /^\s|\s$|[",\r\n;\t]/;
const LINE_END = "\r\n";

type TextTest = (text: string) => boolean;

export function writeCsv(content: unknown, { schema, decimalMark: mark = "." }: Definition = {}): string {
  if (!Array.isArray(content) || !content.every(isMapping))
    throw new ContentError("CSV holds only a list of flat objects");
  const columns = columnsOf(schema);
  const header = headerOf(content, columns);
  // If the rows have different keys, there can be far more cells than values. Each takes at least a byte.
  if (header.length * content.length > MAX_FILE_BYTES) throw tooLong();
  const escapedHeader = header.map(escapeFormula);
  const separator = mark === "," ? ";" : ",";
  const ambiguityTests = header.map((name) => ambiguityTestFor(columns.of(name), mark));

  function writeRow(row: Mapping, index: number): string {
    const cells = header.map((name, column) => {
      const value = Object.hasOwn(row, name) ? row[name] : undefined;
      const cell = writeCell(value, ambiguityTests[column]!, mark);
      if (cell === undefined) throw errorIn([index, name], "a CSV cell cannot hold a list or an object");
      return cell;
    });
    // A row that equals the header is quoted, or it would load as a repeated header.
    const isLikeHeader = header.every(
      (name, column) => cells[column] === escapedHeader[column] || row[name] === name,
    );
    return (isLikeHeader ? escapedHeader.map(quote) : cells).join(separator);
  }

  const headerLine = header.map((name) => writeText(name, false)).join(separator);
  const lines = [headerLine];
  let length = headerLine.length;
  content.forEach((row, index) => {
    const line = writeRow(row, index);
    length += line.length + LINE_END.length;
    if (length > MAX_FILE_BYTES) throw tooLong();
    lines.push(line);
  });
  return lines.join(LINE_END) + LINE_END;
}

/** The schema's columns, and then any other key that a row has. */
function headerOf(rows: readonly Mapping[], columns: Columns): string[] {
  const names = new Set(columns.declared.keys());
  for (const row of rows) for (const name of Object.keys(row)) names.add(name);
  return [...names];
}

/** Returns a test for text that, without quotes, would load as another type in this column, or look like one. */
function ambiguityTestFor({ kinds }: Expectation, mark: DecimalMark): TextTest {
  if (kinds.has("any"))
    return (text) => resembledKind(text) !== undefined || readUntyped(text, mark) !== text;
  if (kinds.size === 1 && kinds.has("string")) return () => false;
  return (text) => asPyYaml(text) !== text || readBoolean(text) !== undefined;
}

/** Returns `undefined` for a value that a cell cannot hold. */
function writeCell(value: unknown, isAmbiguous: TextTest, mark: DecimalMark): string | undefined {
  if (value == null) return "";
  if (typeof value === "string") return writeText(value, isAmbiguous(value));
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
