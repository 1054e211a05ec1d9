import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { hash } from "node:crypto";
import { fileURLToPath } from "node:url";
import { configParamsHash, ENV_LOOKUP } from "dbx-tools-config/core";
import objectHash from "object-hash";
import { stringify } from "safe-stable-stringify";
import { liveHeap, race } from "../measure.ts";
import type { Row } from "../report.ts";

const TENANTS = 500;

interface Tenant {
  input: { env: Record<string, string>; overrides: Record<string, string> };
  /** The text behind the fingerprint. */
  text: string;
}

function tenant(index: number): Tenant {
  const id = hash("md5", String(index));
  const host = `https://dbc-${id.slice(0, 8)}-${id.slice(8, 12)}.cloud.databricks.com`;
  const token = `dapi${id}`;
  const warehouseId = id.slice(16);
  const env = {
    host: "service.example.com",
    "user-agent": "Mozilla/5.0 (X11; Linux x86_64)",
    accept: "application/json",
    "accept-encoding": "gzip, deflate, br",
    "accept-language": "en-US,en;q=0.9",
    connection: "keep-alive",
    "content-type": "application/json",
    "content-length": "35",
    "x-forwarded-for": `192.0.2.${index % 256}`,
    "x-request-id": id,
    "x-databricks-host": host,
    "x-databricks-token": token,
  };
  const text = `{"host":"${host}","token":"${token}","warehouse_id":"${warehouseId}",}`;
  // Through JSON, so that the strings are flat, as a parser leaves them.
  return JSON.parse(JSON.stringify({ input: { env, overrides: { warehouse_id: warehouseId } }, text }));
}

/** What one would write without this package. It validates nothing. */
function plainMerge({ env, overrides }: Tenant["input"]): object {
  const fields: Record<string, string> = {};
  const lookup: Record<string, string | undefined> = ENV_LOOKUP;
  for (const [key, value] of Object.entries(env)) {
    const field = lookup[key.replace(/^x-/, "").replaceAll("-", "_").toUpperCase()];
    if (field) fields[field] = value;
  }
  return { ...fields, ...overrides };
}

async function hashing(): Promise<Row[]> {
  const tenants = Array.from({ length: TENANTS }, (_, index) => tenant(index));
  for (const { input, text } of tenants) assert.equal(configParamsHash(input), hash("sha256", text));

  const each = (digest: (tenant: Tenant) => string) => () => tenants.map(digest);
  // Each meets the baseline alone, so that none runs in the wake of a slow one.
  const row = async (name: string, digest: (input: Tenant["input"]) => string): Promise<Row> => {
    const { bare, contender } = await race(
      { bare: each(({ text }) => hash("sha256", text)), contender: each(({ input }) => digest(input)) },
      301,
    );
    const perCall = 1000 / TENANTS;
    return {
      name: `${name} / bare SHA-256`,
      value: contender * perCall,
      baseline: bare * perCall,
      unit: "µs",
    };
  };
  return [
    { ...(await row("configParamsHash", configParamsHash)), target: { times: 4 } },
    await row("merge + safe-stable-stringify", (input) => hash("sha256", stringify(plainMerge(input)) ?? "")),
    await row("merge + object-hash", (input) => objectHash(plainMerge(input), { algorithm: "sha256" })),
  ];
}

async function startUp(): Promise<Row> {
  // An empty environment, since NODE_OPTIONS and NODE_EXTRA_CA_CERTS can dwarf the import.
  const node = (program: string) => () =>
    execFileSync(process.execPath, [fileURLToPath(new URL(`../programs/${program}`, import.meta.url))], {
      env: {},
    });
  const { core, empty } = await race({ core: node("import-core.mjs"), empty: node("empty.mjs") }, 41);
  return {
    name: "start with /core / empty start",
    value: core,
    baseline: empty,
    unit: "ms",
    target: { plus: 20 },
  };
}

function heap(): Row {
  const hashRange = (from: number, to: number): void => {
    for (let index = from; index < to; index++) {
      const host = `DBC-${index}.cloud.databricks.com`;
      configParamsHash({ env: { [`x-header-${index}`]: "1", "x-databricks-host": host } });
    }
  };
  hashRange(0, 10_000);
  const baseline = liveHeap();
  hashRange(10_000, 1_010_000);
  const name = "heap after a million names and hosts / before";
  return { name, value: liveHeap(), baseline, unit: "MB", target: { plus: 1 } };
}

export default async function config(): Promise<Row[]> {
  return [...(await hashing()), await startUp(), heap()];
}
