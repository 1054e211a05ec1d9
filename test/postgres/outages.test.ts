import { postgresStore } from "dbx-tools-config/connections";
import { expect, onTestFinished, test, vi } from "vitest";
import { PATIENTLY, setUp, TOKEN_PATH } from "../connections/suite/scene.ts";
import { gate } from "../support/pooled.ts";
import { addPortal } from "../support/portal-scene.ts";
import { connectPostgres, startPostgres } from "../support/postgres.ts";
import { placeAt } from "./place.ts";
import { startReplica } from "./replica.ts";

async function setUpPostgres() {
  const server = await startPostgres();
  const scene = await setUp(() => placeAt(server.urlOf()));
  const addReplica = () => startReplica(scene.workspace.url, { DBX_TOOLS_DATABASE_URL: server.urlOf() });
  return { ...scene, server, addReplica };
}

test.for([
  ["kill", "restart"],
  ["freeze", "thaw"],
  ["freeze", "restart"],
] as const)(
  "two replicas keep a link's and a sign-in's tokens that arrive between a %s and a %s",
  { timeout: 90_000 },
  async ([fault, recovery]) => {
    const scene = await setUpPostgres();
    const { server, workspace, addReplica, connections, requested } = scene;
    const replicas = await Promise.all([addReplica(), addReplica()]);
    const link = await connections.createLink(await scene.connectExpired());
    const { client, userOf } = await addPortal(workspace, scene);
    workspace.oauth.tokenLifetimeSeconds = 0.001;
    const tokens = await client.signIn();
    workspace.oauth.tokenLifetimeSeconds = 3600;
    const callAll = () =>
      Promise.all(replicas.flatMap((replica) => [replica.whoIs(link.url), userOf(tokens, replica)]));

    const release = gate();
    onTestFinished(release.open);
    workspace.router.on(`POST ${TOKEN_PATH}`, (call) =>
      release.opened.then(() => workspace.oauth.token(call)),
    );
    const interrupted = callAll();
    await vi.waitFor(() => expect(requested("refresh_token")).toBe(2), PATIENTLY);

    await server[fault]();
    release.open();
    const log = () => replicas.map(({ output }) => output.stderr).join("");
    await vi.waitFor(() => expect(log().match(/"token_unsaved"/g)).toHaveLength(2), PATIENTLY);
    await Promise.all(replicas.map(({ untilReadiness }) => untilReadiness(503)));
    await server[recovery]();
    // A 401 would make the client drop its sign-in.
    expect((await interrupted).join("\n")).not.toMatch(/^401/m);
    await Promise.all(replicas.map(({ untilReadiness }) => untilReadiness(200)));

    // Calls still fail until the next attempt to store the tokens, which may come just after readiness.
    await vi.waitFor(async () => expect(await callAll()).toEqual(["ada", "ada", "ada", "ada"]), PATIENTLY);
    expect(requested("refresh_token")).toBe(2);
  },
);

test("/readyz follows a database that becomes read-only, and then writable for new connections", async () => {
  const { server, addReplica } = await setUpPostgres();
  const { untilReadiness } = await addReplica();
  await untilReadiness(200);
  const admin = connectPostgres(server.urlOf("template1"));
  await admin.query("ALTER DATABASE postgres SET default_transaction_read_only = on");
  await admin.query("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = 'postgres'");
  await untilReadiness(503);
  await admin.query("ALTER DATABASE postgres RESET default_transaction_read_only");
  await untilReadiness(200);
});

test("a token is kept when the reply to its write is lost", async () => {
  const { server, open, connectExpired, nameOf, requested } = await setUpPostgres();
  const id = await connectExpired();
  const pool = connectPostgres(server.urlOf());
  let lost = 0;
  const store = postgresStore({
    totalCount: 1,
    async query(query) {
      const result = await pool.query(query);
      if (/UPDATE .* WHERE kind = E'connections'/.test(query.text) && lost++ === 0)
        throw new Error("Connection terminated unexpectedly");
      return result;
    },
  });
  expect([await nameOf(id, open({ store }).connections), await nameOf(id)]).toEqual(["ada", "ada"]);
  expect([lost, requested("refresh_token")]).toEqual([1, 1]);
});
