// The `sql` tag. It keeps text, values and names apart, and compile.ts puts them together.
import { bindValue, type BoundValue, type SqlValue } from "./values.ts";

declare const opaque: unique symbol;

/** A statement, or a part of one. Make it with {@link sql}. */
export interface Sql {
  readonly [opaque]: true;
}

export type Part =
  /** `endsFragment` tells a fragment's last comment from one that has a value, a name or a fragment in it. */
  | { readonly kind: "text"; readonly text: string; readonly endsFragment: boolean }
  | { readonly kind: "value"; readonly bound: BoundValue }
  | { readonly kind: "name"; readonly names: readonly string[] }
  | { readonly kind: "raw"; readonly text: string; readonly parameters: ReadonlyMap<string, BoundValue> };

const PARAMETER_NAME = /^[A-Za-z_]\w*$/;
// JavaScript drops the backslash of `\d` or `\'`, and makes a control character of a pattern's `\b` or `\0`.
const USEFUL_ESCAPE = /\\(?:[\\`nrtxu\n]|\$\{)/g;
// An empty list is a syntax error, and `NOT IN (NULL)` is never true.
const NO_ROWS = "SELECT NULL WHERE FALSE";

// Kept outside the object, so that parsed JSON cannot pass for SQL, and a log shows no value.
const partsBySql = new WeakMap<object, readonly Part[]>();

export function partsOf(statement: unknown): readonly Part[] | undefined {
  return partsBySql.get(statement as object);
}

/** The `sql` tag and its helpers. */
export interface SqlTag {
  (strings: TemplateStringsArray, ...values: readonly (SqlValue | Sql)[]): Sql;
  /** A quoted name, such as a table's or a column's. Each argument is one part of it, whatever its text. */
  identifier(this: void, ...names: [string, ...string[]] | readonly string[]): Sql;
  /** Values or fragments with commas between them. With none, `IN (…)` is false and `NOT IN (…)` is true. */
  list(this: void, values: readonly (SqlValue | Sql)[] | ReadonlySet<SqlValue | Sql>): Sql;
  /** SQL text that you trust, such as a file's. Each of `parameters` is bound to its marker, such as `:day`. */
  raw(this: void, text: string, parameters?: Readonly<Record<string, SqlValue>>): Sql;
}

/**
 * Writes a statement. Each value is bound as a parameter, and never becomes part of the text. Fragments nest.
 *
 * @example
 * ```ts
 * const table = sql.identifier("main", "sales", "orders");
 * const recent = sql`placed_at >= ${new Date("2026-01-01")}`;
 * const statement = sql`SELECT id FROM ${table} WHERE ${recent} AND region IN (${sql.list(["emea", "amer"])})`;
 * ```
 */
export const sql: SqlTag = Object.assign(template, { identifier, list, raw });

function template(strings: TemplateStringsArray, ...values: readonly unknown[]): Sql {
  if (!Array.isArray(strings?.raw))
    throw new TypeError("sql is a tag: write sql`SELECT …`. For text that you trust, use sql.raw.");
  const parts = strings.flatMap((text: string | undefined, index): Part[] => {
    if (text === undefined || strings.raw[index]!.replaceAll(USEFUL_ESCAPE, "").includes("\\"))
      throw new TypeError("The template has a backslash that would not reach SQL. Double the backslash.");
    const endsFragment = index >= values.length;
    const value = endsFragment ? [] : toParts(values[index], `Value ${index + 1} of the template`);
    return [{ kind: "text", text, endsFragment }, ...value];
  });
  return toSql(parts);
}

function identifier(...names: readonly string[]): Sql {
  if (names.length === 0 || !names.every((name) => typeof name === "string" && name.isWellFormed()))
    throw new TypeError("sql.identifier takes one or more strings.");
  return toSql([{ kind: "name", names }]);
}

function list(values: Iterable<unknown>): Sql {
  if (!Array.isArray(values) && !(values instanceof Set))
    throw new TypeError("sql.list takes an array or a Set.");
  const parts = [...values].flatMap((value, index): Part[] => [
    { kind: "text", text: index === 0 ? "" : ", ", endsFragment: false },
    ...toParts(value, `Item ${index + 1} of sql.list`),
  ]);
  return toSql(parts.length > 0 ? parts : [{ kind: "text", text: NO_ROWS, endsFragment: true }]);
}

function raw(text: string, given: Readonly<Record<string, unknown>> = {}): Sql {
  if (typeof text !== "string" || Object.prototype.toString.call(given) !== "[object Object]")
    throw new TypeError("sql.raw takes a string, and an object of parameters.");
  const parameters = new Map<string, BoundValue>();
  for (const [name, value] of Object.entries(given)) {
    if (!PARAMETER_NAME.test(name))
      throw new TypeError("A parameter's name may have only letters, digits and _.");
    parameters.set(name, bindValue(value, `The parameter ${name}`));
  }
  return toSql([{ kind: "raw", text, parameters }]);
}

function toParts(value: unknown, place: string): readonly Part[] {
  return partsOf(value) ?? [{ kind: "value", bound: bindValue(value, place) }];
}

function toSql(parts: readonly Part[]): Sql {
  const statement = Object.freeze({}) as Sql;
  partsBySql.set(statement, parts);
  return statement;
}
