// One result of six mixed columns, which the fake workspace serves as JSON chunks, and to the SQL driver as Arrow.
import { createRequire } from "node:module";
import type { FakeWorkspace } from "../../test/fake-workspace/index.ts";
import { Reply } from "../../test/fake-workspace/router.ts";

export const ROWS_PER_CHUNK = 100_000;
const ROWS_PER_BATCH = 10_000;

const NAMES = ["id", "total", "weight", "is_paid", "placed_at", "note"];
const TYPES = ["BIGINT", "DECIMAL(10,2)", "DOUBLE", "BOOLEAN", "TIMESTAMP", "STRING"];

function valuesOf(row: number) {
  const placedAt = new Date(1_700_000_000_000 + row * 7919);
  return [
    7_000_000_000n + BigInt(row),
    (row / 100).toFixed(2),
    row / 8,
    row % 3 === 0,
    placedAt,
    `order number ${row}`,
  ] as const;
}

function jsonChunk(): Buffer {
  const toCell = (value: unknown): string => (value instanceof Date ? value.toISOString() : String(value));
  return Buffer.from(
    JSON.stringify(Array.from({ length: ROWS_PER_CHUNK }, (_, row) => valuesOf(row).map(toCell))),
  );
}

/** The schema and one batch of rows, each as an Arrow message. */
function arrowMessages(): { schema: Buffer; batch: Buffer } {
  const arrow = createRequire(createRequire(import.meta.url).resolve("@databricks/sql"))("apache-arrow");
  const types = [
    new arrow.Int64(),
    new arrow.Decimal(2, 10),
    new arrow.Float64(),
    new arrow.Bool(),
    new arrow.TimestampMicrosecond(),
    new arrow.Utf8(),
  ];
  const rows = Array.from({ length: ROWS_PER_BATCH }, (_, row) => {
    const [id, , weight, isPaid, placedAt, note] = valuesOf(row);
    // A decimal is its digits as a 128-bit integer.
    return [id, Uint32Array.of(row, 0, 0, 0), weight, isPaid, Number(placedAt), note];
  });
  const columns = NAMES.map((name, index) => [
    name,
    arrow.vectorFromArray(
      rows.map((row) => row[index]),
      types[index],
    ),
  ]);
  const stream = Buffer.from(arrow.tableToIPC(new arrow.Table(Object.fromEntries(columns)), "stream"));
  // A message starts with a marker and its length, and the stream ends with an empty one.
  const schemaBytes = 8 + stream.readInt32LE(4);
  return { schema: stream.subarray(0, schemaBytes), batch: stream.subarray(schemaBytes, -8) };
}

export function sqlCommands(workspace: FakeWorkspace) {
  let chunk: Buffer | undefined;
  return {
    /** Every chunk has the same bytes, so that the server costs little. Returns the size of the JSON. */
    planMixedRows(chunkCount: number): number {
      const body = (chunk ??= jsonChunk());
      const linkTo = (chunk_index: number) => ({
        external_links: [
          {
            chunk_index,
            row_offset: chunk_index * ROWS_PER_CHUNK,
            row_count: ROWS_PER_CHUNK,
            ...(chunk_index + 1 < chunkCount && { next_chunk_index: chunk_index + 1 }),
            ...workspace.storage.link(() => body),
          },
        ],
      });
      const manifest = {
        schema: { columns: NAMES.map((name, index) => ({ name, type_text: TYPES[index] })) },
        total_chunk_count: chunkCount,
        total_row_count: chunkCount * ROWS_PER_CHUNK,
      };
      workspace.router.on("POST /api/2.0/sql/statements", () => {
        return new Reply(200, {
          statement_id: "s",
          status: { state: "SUCCEEDED" },
          manifest,
          result: linkTo(0),
        });
      });
      workspace.router.on("GET /api/2.0/sql/statements/s/result/chunks/:index", ({ params }) =>
        linkTo(Number(params.index)),
      );

      const { schema, batch } = arrowMessages();
      const batches = Array.from({ length: ROWS_PER_CHUNK / ROWS_PER_BATCH }, () => ({
        batch,
        rowCount: ROWS_PER_BATCH,
      }));
      const columns = NAMES.map((name, index) => ({ name, type: /^\w+/.exec(TYPES[index]!)![0] }));
      workspace.thrift.arrowResult = { columns, schema, batches, fetches: chunkCount };
      return chunkCount * body.length;
    },
  };
}
