// What a schema expects in each column of a table.
import { z } from "zod";
import { type Expectation, expectationOf, type Schema } from "../schema/shapes.ts";

/** Stands for a column that the schema drops or rejects. */
export const UNDECLARED: Expectation = expectationOf(z.unknown());

export type Columns = { declared: Map<string, Expectation>; of(name: string): Expectation };

export function columnsOf(schema: Schema = z.array(z.object({}))): Columns {
  const { lists } = expectationOf(schema);
  const [row, other] = lists.flatMap(({ rest }) => (rest ? expectationOf(rest).objects : []));
  const declared = new Map([...(row?.fields ?? [])].map(([name, field]) => [name, expectationOf(field)]));
  if (!row || other || [...declared.values()].some(({ lists, objects }) => lists[0] ?? objects[0]))
    throw new TypeError("A CSV file's schema must be an array of flat objects.");
  return { declared, of: (name) => declared.get(name) ?? (row.rest ? expectationOf(row.rest) : UNDECLARED) };
}

export function isNumeric({ kinds }: Expectation): boolean {
  return kinds.has("number") || kinds.has("bigint");
}
