import type { Locate } from "../content-error.ts";
import type { DateOrder } from "../schema/date-order.ts";
import type { Dialect } from "../schema/scalar.ts";
import type { Schema } from "../schema/shapes.ts";
import type { Warnings } from "../warnings.ts";

export type DecimalMark = "." | ",";

/** What a format needs of a file's type. */
export type Definition = { readonly schema?: Schema; readonly decimalMark?: DecimalMark };

export type ParsedRows = {
  /** Parsed lazily, and only once. */
  readonly rows: Iterable<unknown>;
  /** Gives a field's line. */
  readonly locate: Locate;
  readonly dateOrder: DateOrder;
};

/** A file format. Its methods throw a `ContentError` for what they cannot read or write. */
export interface Format {
  readonly name: string;
  /** `stringify` writes a `Scalar` of this dialect as it was read. */
  readonly dialect?: Dialect;
  /** Throws a `TypeError` if the format can hold no value of the schema. */
  checkSchema?(schema: Schema): void;
  /** Returns mappings and lists, whose leaves are values or, where the schema is to decide, `Scalar`s. */
  parse(text: string): unknown;
  /** Set by a format in which every file is a table. */
  readonly parseRows?: (text: string, type: Definition, warnings: Warnings) => ParsedRows;
  stringify(content: unknown, type?: Definition): string;
}
