// The columns that a schema gives a CSV file.
import { expectationOf, objectShapesOf, type Schema } from "../schema/shapes.ts";

export function layoutOf(schema: Schema | undefined): {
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
