// Calls a tool in process, as often as one request asks, so that the request's own cost is negligible.
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { createClientPool } from "../../dist/exports/pool.js";
import { createTools } from "../../dist/exports/tools.js";

const pool = createClientPool({ allowedHosts: [process.argv[2]] });
// The server writes a line for each call, so this makes one too.
const log = (entry) => JSON.stringify(entry);

async function chat(headers, calls) {
  const identity = await pool.identity({ env: new Headers(headers) });
  const tool = createTools(identity, { log }).find(({ name }) => name === "get_current_user");
  const users = [];
  while (users.length < calls) users.push((await tool.execute()).userName);
  return users;
}

async function respond({ id, params: { tenants, callsEach, atOnce } }) {
  const users = [];
  let started = 0;
  const lane = async () => {
    while (started < tenants.length) {
      const index = started++;
      users[index] = await chat(tenants[index], callsEach);
    }
  };
  await Promise.all(Array.from({ length: atOnce }, lane));
  return JSON.stringify({ jsonrpc: "2.0", id, result: users });
}

const server = createServer({ keepAliveTimeout: 75_000 }, (request, response) => {
  void json(request)
    .then(respond)
    .then((text) => response.end(text));
});
server.listen(0, "127.0.0.1", () =>
  console.error(`Listening on http://127.0.0.1:${server.address().port}/mcp`),
);
