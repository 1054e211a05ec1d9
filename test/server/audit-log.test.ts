// What a security review reads: who made each call, who signed in and out, and what an administrator changed.
import { directoryStore } from "dbx-tools-config/connections";
import type { ServiceEvent } from "dbx-tools-config/mcp";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { newDirectory } from "../connections/suite/backend.ts";
import { HOUR_MS, PATIENTLY, setUp } from "../connections/suite/scene.ts";
import { ADMIN_TOKEN, skipAhead, startConnections } from "../support/connections.ts";
import { startAgent } from "../support/mcp.ts";
import { bearerHeader, startPortal } from "../support/portal-scene.ts";
import { registerAt } from "../support/portal.ts";
import { signIn } from "../support/sign-in.ts";
import { temporaryDirectory } from "../support/temporary.ts";
import { startWorkspace } from "../support/workspace.ts";

const QUERY = { statement: "SELECT 1" };
const time = expect.any(String);
const ANY_CALL = { time, identity: expect.any(String), durationMs: expect.any(Number) };

describe("a tool call", () => {
  test("through a portal names each caller's own user, sign-in and client, and tells Databricks none", async () => {
    const { id, url, client, mcp, call, connections, log, workspace } = await startPortal(
      {},
      { mcp: { queryTags: { team: "data" } } },
    );
    const other = await registerAt(url, { fetch: mcp.fetch, metadata: { client_name: 'An "agent"' } });
    const [ada, bo] = [await client.signIn("ada"), await other.signIn("bo")];
    await Promise.all([ada, bo].map((tokens) => call(url, "execute_sql", QUERY, bearerHeader(tokens))));

    const { items } = await connections.listSignIns(id);
    const statements = [...workspace.statements.all.values()];
    expect(log).toHaveLength(2);
    for (const [user, clientName] of Object.entries({ ada: "Test client", bo: 'An "agent"' })) {
      expect(log).toContainEqual({
        ...ANY_CALL,
        tool: "execute_sql",
        outcome: "ok",
        portalId: id,
        signInId: items.find((item) => item.user === user)!.id,
        user,
        clientName,
        statementId: statements.find((statement) => statement.user === user)!.id,
      });
    }
    expect(JSON.stringify(statements.map(({ request }) => request))).not.toMatch(/sign_|client|"bo"/);
  });

  test("that fails at a portal names the person too, and keeps the sign-in's id as connectionId", async () => {
    const { url, client, call, log } = await startPortal();
    await call(url, "get_current_user", { unknown: 1 }, bearerHeader(await client.signIn("ada")));
    const connectionId = expect.stringMatching(/^sign_/);
    expect(log).toMatchObject([{ outcome: "invalid", user: "ada", connectionId }]);
    expect(log[0]!.signInId).toBe(log[0]!.connectionId);
  });

  test("through a link names that link and its connection", async () => {
    const { connections, connectRobot, whoIs, log } = await setUp(newDirectory);
    const connectionId = await connectRobot();
    const links = [await connections.createLink(connectionId), await connections.createLink(connectionId)];
    for (const { url } of links) await whoIs(url);
    const entry = { ...ANY_CALL, tool: "get_current_user", outcome: "ok", connectionId };
    expect(log).toEqual(links.map(({ id }) => ({ ...entry, linkId: id })));
  });
});

describe("a statement's id", () => {
  test("is logged by every call that runs, reads or cancels it, and its text is not", async () => {
    const workspace = await startWorkspace();
    const { call, result, log } = startAgent(workspace);
    const query = { ...QUERY, statement: "SELECT private", wait_seconds: 0 };
    workspace.statements.plan = { runsFor: Infinity };
    const { statement_id } = await result("execute_sql", query);
    await result("get_sql_result", { statement_id, wait_seconds: 0 });
    await result("cancel_sql", { statement_id });
    workspace.statements.plan = { error: "No column is named private." };
    await call("execute_sql", { ...query, wait_seconds: 10 });

    const [running, failed] = workspace.statements.all.keys();
    expect(log.map(({ outcome, statementId }) => [outcome, statementId])).toEqual([
      ["ok", running],
      ["ok", running],
      ["ok", running],
      ["error", failed],
    ]);
    expect(JSON.stringify(log)).not.toContain("private");
  });

  test("is logged for a function, and for Genie's query", async () => {
    const workspace = await startWorkspace();
    const { result, log } = startAgent(workspace, { allowWrites: true });
    const names = {
      catalog_name: "main",
      schema_name: "sales",
      name: "today",
      full_name: "main.sales.today",
    };
    workspace.router.on("GET /api/2.1/unity-catalog/functions/:name", () => ({
      ...names,
      data_type: "DATE",
    }));
    const { statement_id } = await result("call_function", { name: names.full_name });
    workspace.genie.plan = { ...workspace.genie.plan, states: ["COMPLETED"] };
    await result("ask_genie", { space_id: "01ef5a1e5", question: "Where are our customers?" });
    const [question] = workspace.genie.questions.values();
    expect(log.map(({ statementId }) => statementId)).toEqual([statement_id, question!.run!.id]);
  });

  test.each(["SELECT private", "dapi0123456789abcdef0123456789abcdef"])(
    "is left out if a caller passes %j as one",
    async (statement_id) => {
      const { error, log } = startAgent(await startWorkspace());
      await error("get_sql_result", { statement_id });
      expect(log).toHaveLength(1);
      expect(log[0]).not.toHaveProperty("statementId");
    },
  );
});

test("each admin change is logged once, with ids and nothing else, and a read or a failed change is not", async () => {
  const { admin, mcp, events, workspace } = await setUp(newDirectory);
  const app = workspace.oauth.addApp("https://mcp.example.com/oauth/callback", { confidential: true });
  const input = { host: workspace.url, client_id: app.clientId, client_secret: app.clientSecret };
  const { body: connection } = await admin("POST /connections", { ...input, grant: "authorization_code" });
  await signIn(connection.connect_url, { fetch: mcp.fetch });
  await admin(`POST /connections/${connection.id}/reconnect`, {});
  const { body: link } = await admin(`POST /connections/${connection.id}/links`, { require_api_token: true });
  const { body: portal } = await admin("POST /portals", input);
  await admin(`PATCH /portals/${portal.id}`, { client_secret: "another-secret" });
  for (const path of [`/links/${link.id}`, `/connections/${connection.id}`, `/portals/${portal.id}`]) {
    await admin(`GET ${path}`);
    expect((await admin(`DELETE ${path}`, undefined, `Bearer not-${ADMIN_TOKEN}`)).status).toBe(401);
    expect((await admin(`DELETE ${path}`)).status).toBe(204);
    expect((await admin(`DELETE ${path}`)).status).toBe(404);
  }

  const [connectionId, linkId, portalId] = [connection.id, link.id, portal.id];
  expect(events.filter(({ event }) => event !== "request_failed")).toEqual([
    { time, event: "connection_created", connectionId },
    { time, event: "signed_in", connectionId, user: "ada" },
    { time, event: "connection_reconnected", connectionId },
    { time, event: "link_created", linkId, connectionId },
    { time, event: "portal_created", portalId },
    { time, event: "portal_updated", portalId },
    { time, event: "link_revoked", linkId, connectionId },
    { time, event: "connection_deleted", connectionId },
    { time, event: "portal_deleted", portalId },
  ]);
});

describe("a sign-in at a portal", () => {
  async function signInAda() {
    const store = directoryStore(temporaryDirectory());
    const scene = await startPortal({}, { store });
    const code = await scene.client.getCode("ada");
    const tokens: any = await (await scene.client.exchange(code)).json();
    const signInId = (await scene.connections.listSignIns(scene.id)).items[0]!.id;

    /** Starts another replica, whose hourly maintenance begins at once. */
    async function runMaintenance(): Promise<void> {
      const timers = vi.spyOn(globalThis, "setTimeout");
      onTestFinished(() => timers.mockRestore());
      startConnections(scene.workspace, { store, logEvent: (event) => scene.events.push(event) });
      const [[start]] = timers.mock.calls as unknown as [[() => void]];
      clearTimeout(timers.mock.results[0]!.value);
      start();
      await vi.waitFor(() => expect(scene.events.at(-1)!.event).toBe("signed_out"), PATIENTLY);
    }
    return { ...scene, code, tokens, signInId, runMaintenance };
  }

  type Scene = Awaited<ReturnType<typeof signInAda>>;
  const ENDINGS: [ServiceEvent["reason"], string, (scene: Scene) => Promise<unknown>][] = [
    [
      "revoked",
      "its client revokes a token",
      ({ mcp, client, tokens }) => {
        const body = new URLSearchParams({ client_id: client.clientId, token: tokens.refresh_token });
        return mcp.fetch(new Request(`${client.issuer}/revoke`, { method: "POST", body }));
      },
    ],
    ["reused", "its code is used again", ({ client, code }) => client.exchange(code)],
    [
      "limit",
      "it is unused for a week, and its user signs in 50 more times",
      async ({ client }) => {
        skipAhead(7 * 24 * HOUR_MS);
        for (let count = 0; count < 50; count++) await client.getCode("ada");
      },
    ],
    ["admin", "it is deleted", ({ connections, id, signInId }) => connections.deleteSignIn(id, signInId)],
    ["admin", "its user is signed out", ({ connections, id }) => connections.deleteUserSignIns(id, "ADA")],
    ["portal_deleted", "its portal is deleted", ({ connections, id }) => connections.deletePortal(id)],
    [
      "expired",
      "it is unused for 30 days",
      ({ runMaintenance }) => {
        skipAhead(30 * 24 * HOUR_MS);
        return runMaintenance();
      },
    ],
    [
      "grant_rejected",
      "Databricks rejects its grant",
      async ({ workspace, callWith, tokens, runMaintenance }) => {
        workspace.oauth.revoke("ada");
        await callWith(tokens);
        await runMaintenance();
      },
    ],
  ];

  test.each(ENDINGS)("is logged, and so is its end, as %s, when %s", async (reason, _, end) => {
    const scene = await signInAda();
    const { id: portalId, signInId, events } = scene;
    await end(scene);
    const who = { time, portalId, signInId, user: "ada", clientName: "Test client" };
    expect(events.filter((event) => event.signInId === signInId)).toEqual([
      { ...who, event: "signed_in" },
      { ...who, event: "signed_out", reason },
    ]);
    const written = JSON.stringify([events, scene.log]);
    for (const secret of [scene.code, scene.tokens.access_token, scene.tokens.refresh_token])
      expect(written).not.toContain(secret.slice(-20));
  });

  test("whose record is damaged is logged by its id when it is deleted", async () => {
    const place = await newDirectory();
    const { client, connections, id, events } = await startPortal({}, { store: place.store });
    await client.signIn();
    const signInId = events.at(-1)!.signInId!;
    await place.put(`sign-ins/${signInId}`, "{");
    await connections.deleteSignIn(id, signInId);
    expect(events.at(-1)).toEqual({ time, event: "signed_out", portalId: id, signInId, reason: "admin" });
  });
});
