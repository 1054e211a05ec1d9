// Reads one result in one of several ways, in a process of its own, and prints what that cost.
import { setTimeout as sleep } from "node:timers/promises";
import { createClientPool } from "dbx-tools-config/pool";
import { sql, streamQuery } from "dbx-tools-config/sql";

const { way, host, token, ca } = JSON.parse(process.env.SETTINGS);
const pool = createClientPool({ ca });
const identity = await pool.identity({ config: { host, token, warehouseId: "5ca1ab1e00000001" } });

// Each way loads its libraries and opens its first socket before it is timed.
const ME = "/api/2.0/preview/scim/v2/Me";
await (await identity.fetch(ME)).text();

/** Each returns a function that reads every row, and returns how many there were. */
const WAYS = {
  stream: () => async () => {
    let count = 0;
    for await (const row of streamQuery(identity, sql`SELECT 1`)) if (row.id > 0n) count++;
    return count;
  },

  slow: () => async () => {
    let count = 0;
    for await (const _ of streamQuery(identity, sql`SELECT 1`)) if (++count % 10_000 === 0) await sleep(20);
    return count;
  },

  async parse() {
    const { Agent, request } = await import("undici");
    const dispatcher = new Agent({ connect: { ca } });
    const get = async (url, options) =>
      JSON.parse(await (await request(url, { dispatcher, ...options })).body.text());
    const [statements, headers] = [`${host}/api/2.0/sql/statements`, { authorization: `Bearer ${token}` }];
    await get(host + ME, { headers });
    return async () => {
      let count = 0;
      let { result } = await get(statements, { method: "POST", headers });
      for (;;) {
        const [link] = result.external_links;
        count += (await get(link.external_link, { headers: link.http_headers })).length;
        if (!link.next_chunk_index) return count;
        result = await get(`${statements}/s/result/chunks/${link.next_chunk_index}`, { headers });
      }
    };
  },

  async driver() {
    const { DBSQLClient } = await import("@databricks/sql");
    const client = new DBSQLClient({ logger: { log() {} } });
    await client.connect({ ...identity.sqlOptions(), preserveBigNumericPrecision: true });
    const session = await client.openSession();
    return async () => {
      let count = 0;
      const operation = await session.executeStatement("SELECT 1");
      for await (const row of operation.iterateRows()) if (row.id > 0n) count++;
      return count;
    };
  },
};

const read = await WAYS[way]();
const [startedAt, cpuBefore] = [performance.now(), process.cpuUsage()];
const rows = await read();
const { user, system } = process.cpuUsage(cpuBefore);
const peakMb = process.resourceUsage().maxRSS / 1000;
console.log(
  JSON.stringify({ rows, ms: performance.now() - startedAt, cpuMs: (user + system) / 1000, peakMb }),
);
process.exit();
