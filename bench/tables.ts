// The rows that every file format is measured on.
import { z } from "zod";

export const TABLES = z.array(
  z.object({ id: z.int(), name: z.string(), size: z.number(), managed: z.boolean() }),
);

export function tables(length: number): z.output<typeof TABLES> {
  return Array.from({ length }, (_, id) => {
    return { id, name: `main.sales.table_${id}`, size: id / 8, managed: id % 2 === 0 };
  });
}
