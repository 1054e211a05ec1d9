import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { median } from "../measure.ts";
import { type RemoteWorkspace, withRemoteWorkspace } from "../remote-workspace.ts";
import type { Row } from "../report.ts";
import { ROWS_PER_CHUNK } from "../sql/result.ts";

const READER = fileURLToPath(new URL("../programs/sql-reader.mjs", import.meta.url));
const MILLION_ROWS = 1_000_000 / ROWS_PER_CHUNK;
const ROUNDS = 5;

type Way = "stream" | "slow" | "parse" | "driver";
type Cost = Record<"rows" | "ms" | "cpuMs" | "peakMb", number>;

async function measure(workspace: RemoteWorkspace): Promise<Row[]> {
  const [token] = await workspace.ask("issueTokens", ["ada"]);
  async function read(way: Way, chunks: number, flags: string[] = []): Promise<Cost> {
    await workspace.ask("planMixedRows", chunks);
    const env = { SETTINGS: JSON.stringify({ way, host: workspace.url, token, ca: workspace.ca }) };
    const { stdout } = await promisify(execFile)(process.execPath, [...flags, READER], { env });
    const cost = JSON.parse(stdout) as Cost;
    assert.equal(cost.rows, chunks * ROWS_PER_CHUNK);
    return cost;
  }

  const costs = { stream: [] as Cost[], parse: [] as Cost[], driver: [] as Cost[] };
  for (let round = 0; round < ROUNDS; round++)
    for (const [way, runs] of Object.entries(costs)) runs.push(await read(way as Way, MILLION_ROWS));
  const usual = (way: keyof typeof costs, what: keyof Cost): number =>
    median(costs[way].map((cost) => cost[what]));

  const tenfold = await read("stream", 10 * MILLION_ROWS);
  const gigabyte = Math.ceil(1e9 / (await workspace.ask("planMixedRows", 1)));
  const slow = await read("slow", gigabyte, ["--max-old-space-size=256"]);
  const row = (name: string, value: number, baseline: number, unit: string, times?: number): Row => {
    return { name, value, baseline, unit, ...(times && { target: { times } }) };
  };
  return [
    row(
      "CPU for a million rows / download and JSON.parse",
      usual("stream", "cpuMs"),
      usual("parse", "cpuMs"),
      "ms",
      1.5,
    ),
    row(
      "time for a million rows / @databricks/sql",
      usual("stream", "ms"),
      usual("driver", "ms"),
      "ms",
      0.25,
    ),
    row("time for ten million rows / one million", tenfold.ms, usual("stream", "ms"), "ms", 11),
    row("peak memory, 1 GB to a slow reader / a million rows", slow.peakMb, usual("stream", "peakMb"), "MB"),
  ];
}

export default function sql(): Promise<Row[]> {
  return withRemoteWorkspace(measure);
}
