import { stringify } from "csv-stringify/sync";
import { Fault, type FieldPath } from "../fault.ts";
import { asPyYaml, isPyYamlError } from "../schema/pyyaml.ts";
import { readBoolean, Scalar, writeNumber } from "../schema/scalar.ts";
import { accepts, expectationOf, objectShapesOf, type Schema } from "../schema/shapes.ts";
import { isMapping, type Mapping } from "../values.ts";
import { checkNotRounded, csvDialect, looksRounded } from "./csv-numbers.ts";
import { type Cell, readTable } from "./csv-table.ts";
import type { Format } from "./format.ts";

// Apostrophes that are already there count, so that taking one off on loading is always right.
const FORMULA = /^'*(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
// A spreadsheet in another locale splits at the last two.
const NEEDS_QUOTES = /^\s|\s$|[\r\n;\t]/;

export const csv: Format = {
  name: "CSV",

  checkSchema(schema) {
    const { columns, isTable } = layoutOf(schema);
    const isNested = (column: Schema): boolean => accepts(column, "list") || accepts(column, "object");
    if (!isTable || [...columns.values()].some(isNested))
      throw new TypeError("A CSV file's schema must be an array of flat objects.");
  },

  parse(text, schema) {
    const { columns, rest } = layoutOf(schema);
    const { header, rows, separator } = readTable(text, [...columns.keys()], unguard);
    const schemas = header.map((name) => columns.get(name) ?? rest);
    const isNumeric = schemas.map(
      (column) => column && (accepts(column, "number") || accepts(column, "bigint")),
    );
    const dialect = csvDialect(
      separator,
      rows.flatMap(({ cells }) => cells.filter((_, index) => isNumeric[index])),
    );
    const missing = [...columns].filter(
      ([name, column]) => !header.includes(name) && !expectationOf(column).mayBeAbsent,
    );
    const lacking = missing.find(([, column]) => !expectationOf(column).mayBeNull);
    if (lacking && rows.length > 0) throw new Fault(`the header has no column ${lacking[0]}`);

    const content = rows.map(({ cells, line }) => {
      const entries = header.map((name, index) => {
        const [cell, column] = [cells[index]!, schemas[index]];
        if (isEmpty(cell, column))
          return [name, columns.has(name) ? emptyValue(column!) : undefined] as const;
        if (column) checkNotRounded(cell, column, `line ${line}, column ${name}`);
        return [name, new Scalar(unguard(cell.text), cell.isQuoted || !schema, dialect)] as const;
      });
      const absent = missing.map(([name]) => [name, null] as const);
      return Object.fromEntries([...entries.filter(([, value]) => value !== undefined), ...absent]);
    });
    const locate = ([row, column]: FieldPath): string =>
      typeof row === "number"
        ? `line ${rows[row]?.line} (row ${row + 1})${column === undefined ? "" : `, column ${String(column)}`}`
        : "the rows";
    return { content, locate };
  },

  stringify(content, schema) {
    if (!Array.isArray(content) || !content.every(isMapping))
      throw new Fault("CSV holds only a list of flat objects");
    const { columns } = layoutOf(schema);
    const header = [...new Set([...columns.keys(), ...content.flatMap((row) => Object.keys(row))])];
    const isText = header.map((name) => isOnlyText(columns.get(name)));
    const cellsOf = (row: Mapping, index: number): (Cell | undefined)[] =>
      header.map((name, column) =>
        toCell(Object.hasOwn(row, name) ? row[name] : undefined, isText[column]!, [index, name]),
      );
    const records = [header.map((name) => toCell(name, true, [])), ...content.map(cellsOf)];
    const object = (cell: object): { value: string; quoted: boolean; quoted_empty: boolean } => {
      const { text, isQuoted } = cell as Cell;
      return { value: text, quoted: isQuoted, quoted_empty: isQuoted };
    };
    return stringify(records, { record_delimiter: "windows", cast: { object } });
  },
};

function layoutOf(schema: Schema | undefined): {
  columns: Map<string, Schema>;
  rest: Schema | undefined;
  isTable: boolean;
} {
  const rows = schema
    ? expectationOf(schema).shapes.flatMap((shape) =>
        shape.kind === "list" && shape.rest ? objectShapesOf(shape.rest) : [],
      )
    : [];
  const columns = new Map(rows.flatMap(({ fields }) => [...fields]));
  return { columns, rest: rows[0]?.rest, isTable: rows.length === 1 };
}

/** Where no text will do, quotes or spaces around nothing are still nothing. */
function isEmpty({ text, isQuoted }: Cell, column: Schema | undefined): boolean {
  const takesText = !column || accepts(column, "string") || accepts(column, "any");
  return takesText ? text === "" && !isQuoted : text.trim() === "";
}

function emptyValue(column: Schema): "" | null | undefined {
  const { mayBeAbsent, mayBeNull } = expectationOf(column);
  if (mayBeAbsent) return undefined;
  return mayBeNull ? null : "";
}

function isOnlyText(column: Schema | undefined): boolean {
  return column !== undefined && expectationOf(column).shapes.every(({ kind }) => kind === "string");
}

function toCell(value: unknown, isText: boolean, field: FieldPath): Cell | undefined {
  if (value == null) return undefined;
  if (typeof value === "string") {
    const mayPassForOther =
      !isText && (asPyYaml(value) !== value || readBoolean(value) !== undefined || isPyYamlError(value));
    const isQuoted = value === "" || mayPassForOther || NEEDS_QUOTES.test(value) || looksRounded(value);
    return { text: FORMULA.test(value) ? `'${value}` : value, isQuoted };
  }
  if (typeof value === "boolean") return { text: value ? "True" : "False", isQuoted: false };
  if (typeof value === "number" || typeof value === "bigint")
    return { text: writeNumber(value), isQuoted: false };
  if (value instanceof Date) return { text: value.toISOString(), isQuoted: false };
  throw new Fault("a CSV cell cannot hold a list or an object", { field });
}

function unguard(text: string): string {
  return text.startsWith("'") && FORMULA.test(text) ? text.slice(1) : text;
}
