// Makes an object of each row, and checks it against the caller's schema.
import type { sql } from "@databricks/sdk-experimental";
import { type CellReader, cellReader } from "./cells.ts";
import { parseType, repeatedField } from "./data-type.ts";
import { invalidResult, SqlError } from "./errors.ts";

/** A column of a result. */
export interface Column {
  name: string;
  /** As SQL writes it, such as `DECIMAL(10,2)` or `ARRAY<STRING>`. */
  type: string;
}

type Verdict<Row> =
  | { readonly value: Row; readonly issues?: undefined }
  | {
      readonly issues: readonly {
        readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
      }[];
    };

/** Any [Standard Schema](https://standardschema.dev), such as one of Zod, Valibot or ArkType. */
export interface RowSchema<Row> {
  readonly "~standard": {
    readonly validate: (value: unknown) => Verdict<Row> | Promise<Verdict<Row>>;
    readonly types?: { readonly output: Row } | undefined;
  };
}

export function columnsOf(manifest: sql.ResultManifest | undefined): Column[] {
  return (manifest?.schema?.columns ?? []).map(({ name, type_text, type_name }) => ({
    name: name!,
    type: type_text ?? type_name ?? "",
  }));
}

/** Reads the rows of one result, in order. */
export class RowReader<Row> {
  readonly #statementId: string;
  readonly #columns: readonly Column[];
  readonly #names: readonly string[];
  readonly #readers: readonly CellReader[];
  readonly #schema: RowSchema<Row> | undefined;
  /** Copying it is quicker than adding keys one by one, and makes `__proto__` an ordinary key. */
  readonly #allNull: Readonly<Record<string, unknown>>;
  #rowCount = 0;

  constructor(statementId: string, columns: readonly Column[], schema: RowSchema<Row> | undefined) {
    this.#statementId = statementId;
    this.#columns = columns;
    this.#schema = schema;
    this.#allNull = Object.fromEntries(columns.map(({ name }) => [name, null]));
    this.#names = columns.map(({ name }) => name);
    this.#readers = columns.map((column) => this.#readerOf(column));
    if (Object.keys(this.#allNull).length < columns.length) throw this.#repeatedNames();
  }

  /** Returns a promise only if the schema does. */
  read(cells: unknown): Row | Promise<Row> {
    const number = ++this.#rowCount;
    const row = this.#toObject(cells);
    if (!this.#schema) return row as Row;
    let verdict: Verdict<Row> | Promise<Verdict<Row>>;
    try {
      verdict = this.#schema["~standard"].validate(row);
    } catch (error) {
      throw this.#schemaThrew(error, number);
    }
    if (!(verdict instanceof Promise)) return this.#accept(verdict, number);
    return verdict.then(
      (settled) => this.#accept(settled, number),
      (error: unknown) => Promise.reject(this.#schemaThrew(error, number)),
    );
  }

  #readerOf({ name, type: text }: Column): CellReader {
    const type = parseType(text);
    const field = repeatedField(type);
    if (field === undefined) return cellReader(type);
    const message = `The column ${name} has more than one field named ${field}. Rename them with AS.`;
    throw new SqlError("DUPLICATE_COLUMN", message, { statementId: this.#statementId });
  }

  #toObject(cells: unknown): Record<string, unknown> {
    const names = this.#names;
    const readers = this.#readers;
    if (!Array.isArray(cells) || cells.length !== names.length)
      throw invalidResult(
        this.#statementId,
        `has ${names.length} columns, but row ${this.#rowCount} has not`,
      );
    const row = { ...this.#allNull };
    let index = 0;
    try {
      for (; index < names.length; index++) {
        const cell = cells[index] as string | null;
        if (cell !== null) row[names[index]!] = readers[index]!(cell);
      }
    } catch {
      const { name, type } = this.#columns[index]!;
      throw invalidResult(
        this.#statementId,
        `has a cell that cannot be read as ${type}, in row ${this.#rowCount}, column ${name}`,
      );
    }
    return row;
  }

  /** The schema's own messages are left out, as is the rest of the path, since either may quote a cell. */
  #accept(verdict: Verdict<Row>, number: number): Row {
    if (!verdict.issues) return verdict.value;
    const keys = verdict.issues.flatMap(({ path }) => path?.slice(0, 1) ?? []);
    const names = new Set(keys.map((key) => String(typeof key === "object" ? key.key : key)));
    const places = [...names].map((name) => {
      const column = this.#columns.find((each) => each.name === name);
      return `column ${name} (${column?.type ?? "not in the result"})`;
    });
    const where = places.length > 0 ? `, in ${places.join(" and ")}` : "";
    const statementId = this.#statementId;
    throw new SqlError("INVALID_ROW", `Row ${number} does not match the row schema${where}.`, {
      statementId,
    });
  }

  /** What it threw may quote a cell, so it is only the cause. */
  #schemaThrew(cause: unknown, number: number): SqlError {
    const statementId = this.#statementId;
    return new SqlError("INVALID_ROW", `Row ${number} made the row schema throw.`, { statementId, cause });
  }

  #repeatedNames(): SqlError {
    const repeated = new Set(this.#names.filter((name, index) => this.#names.indexOf(name) < index));
    const message = `The result has more than one column named ${[...repeated].join(", ")}. Rename them with AS.`;
    return new SqlError("DUPLICATE_COLUMN", message, { statementId: this.#statementId });
  }
}
