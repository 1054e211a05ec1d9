import { ContentError, type FieldPath } from "../content-error.ts";
import { Scalar } from "../schema/scalar.ts";
import { accepts, expectationOf, type Schema } from "../schema/shapes.ts";
import { unguard } from "./csv-formulas.ts";
import { layoutOf } from "./csv-layout.ts";
import { checkNotRounded, csvDialect } from "./csv-numbers.ts";
import type { Cell } from "./csv-rows.ts";
import { readTable } from "./csv-table.ts";
import { writeCsv } from "./csv-writer.ts";
import type { Format } from "./format.ts";

export const csv: Format = {
  name: "CSV",
  repeatsKeys: false,

  checkSchema(schema) {
    const { columns, isTable } = layoutOf(schema);
    const isNested = (column: Schema): boolean => accepts(column, "list") || accepts(column, "object");
    if (!isTable || [...columns.values()].some(isNested))
      throw new TypeError("A CSV file's schema must be an array of flat objects.");
  },

  parse(text, schema) {
    const { columns, rest } = layoutOf(schema);
    const { header, rows, separator } = readTable(text, [...columns.keys()]);
    const schemas = header.map((name) => columns.get(name) ?? rest);
    const isNumeric = schemas.map(
      (column) => column && (accepts(column, "number") || accepts(column, "bigint")),
    );
    const dialect = csvDialect(
      separator,
      rows.flatMap(({ cells }) =>
        cells.filter(
          (cell, index) => isNumeric[index] && !(cell.isQuoted && accepts(schemas[index]!, "string")),
        ),
      ),
    );
    const missing = [...columns].filter(
      ([name, column]) => !header.includes(name) && !expectationOf(column).mayBeAbsent,
    );
    const lacking = missing.find(([, column]) => !expectationOf(column).mayBeNull);
    if (lacking && rows.length > 0) throw new ContentError(`the header has no column ${lacking[0]}`);

    const absent = missing.map(([name]) => [name, null] as const);
    const content = rows.map(({ cells, line }) => {
      const entries = header.map((name, index) => {
        const [cell, column] = [cells[index]!, schemas[index]];
        if (isEmpty(cell, column))
          return [name, columns.has(name) ? emptyValue(column!) : undefined] as const;
        if (column) checkNotRounded(cell, column, `line ${line}, column ${name}`);
        return [name, new Scalar(unguard(cell.text), cell.isQuoted || !schema, dialect)] as const;
      });
      return Object.fromEntries([...entries.filter(([, value]) => value !== undefined), ...absent]);
    });
    const locate = ([row, column]: FieldPath): string =>
      typeof row === "number"
        ? `line ${rows[row]?.line} (row ${row + 1})${column === undefined ? "" : `, column ${String(column)}`}`
        : "the rows";
    return { content, locate };
  },

  stringify: writeCsv,
};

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
