// What a schema expects in each column of a table.
import { z } from "zod";
import { type Expectation, expectationOf, type Schema } from "../schema/shapes.ts";

/** Stands for a column that the schema drops or rejects. */
export const UNDECLARED: Expectation = expectationOf(z.unknown());

export interface Columns {
  /** The columns that the schema names. */
  readonly declared: ReadonlyMap<string, Expectation>;
  /** What is expected in any column, named by the schema or not. */
  of(name: string): Expectation;
}

/** Throws a `TypeError` unless the schema is a list of one kind of flat object. */
export function columnsOf(schema: Schema = z.array(z.object({}))): Columns {
  const rowShapes = expectationOf(schema).lists.flatMap(({ rest }) =>
    rest ? expectationOf(rest).objects : [],
  );
  if (rowShapes.length !== 1) throw notATable();
  const { fields, rest } = rowShapes[0]!;
  const declared = new Map([...fields].map(([name, field]) => [name, expectationOf(field)]));
  if ([...declared.values()].some(isNested)) throw notATable();
  return { declared, of: (name) => declared.get(name) ?? (rest ? expectationOf(rest) : UNDECLARED) };
}

function isNested({ lists, objects }: Expectation): boolean {
  return lists.length > 0 || objects.length > 0;
}

function notATable(): TypeError {
  return new TypeError("A CSV file's schema must be an array of flat objects.");
}

export function isNumeric({ kinds }: Expectation): boolean {
  return kinds.has("number") || kinds.has("bigint");
}
