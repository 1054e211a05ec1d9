// Streams megabytes to DBFS, and prints the most that was resident before and after.
import { Readable } from "node:stream";
import { Installation } from "dbx-tools-config/installation";
import { createClientPool } from "dbx-tools-config/pool";

const { host, token, ca, megabytes } = JSON.parse(process.argv[2]);
const pool = createClientPool({ ca, allowedHosts: [host] });
const installation = new Installation(pool.workspace({ config: { host, token } }), "bench");
const peak = () => (process.resourceUsage().maxRSS * 1024) / 1e6;

function* chunks() {
  for (let index = 0; index < megabytes * 16; index++) yield Buffer.alloc(1 << 16, index);
}

await installation.uploadDbfs("small.bin", "x");
const before = peak();
const path = await installation.uploadDbfs("large.bin", Readable.from(chunks()));
console.log(JSON.stringify({ path, before, after: peak() }));
await pool.close();
