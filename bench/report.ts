/** One figure, beside a baseline from the same run. */
export interface Row {
  name: string;
  value: number;
  baseline: number;
  unit: string;
  /** The most that `value` may be: a multiple of the baseline, so many units above it, or so many in all. */
  target?: { times: number } | { plus: number } | { atMost: number };
}

/** The default export of a file in suites/. */
export type Suite = () => Promise<Row[]>;

function verdict({ value, baseline, unit, target }: Row): string[] {
  if (!target) return [];
  const [label, limit] =
    "times" in target
      ? [`≤ ${Number(target.times.toFixed(2))}×`, baseline * target.times]
      : "plus" in target
        ? [`≤ +${target.plus} ${unit}`, baseline + target.plus]
        : [`≤ ${target.atMost} ${unit}`, target.atMost];
  return [label, value <= limit ? "met" : "MISSED"];
}

export function formatRows(rows: Row[]): string {
  const table = [
    ["", "measured", "baseline", "ratio", "target", ""],
    ...rows.map((row) => [
      row.name,
      `${row.value.toFixed(2)} ${row.unit}`,
      `${row.baseline.toFixed(2)} ${row.unit}`,
      `${(row.value / row.baseline).toFixed(2)}×`,
      ...verdict(row),
    ]),
  ];
  const width = (column: number): number => Math.max(...table.map((cells) => cells[column]?.length ?? 0));
  const pad = (cell: string, column: number): string =>
    column === 0 ? cell.padEnd(width(column)) : cell.padStart(width(column));
  return table.map((cells) => cells.map(pad).join("  ").trimEnd()).join("\n");
}
