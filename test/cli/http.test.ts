import { readdirSync } from "node:fs";
import { once } from "node:events";
import { request } from "node:http";
import { json } from "node:stream/consumers";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { FakeWorkspace } from "../fake-workspace/index.ts";
import { startHttpCommand } from "../support/command.ts";
import { holdCurrentUser, holdStatement, QUERY } from "../support/held.ts";
import { connect, ERAS } from "../support/mcp-clients.ts";
import { rpc } from "../support/mcp.ts";
import { ME, times } from "../support/pooled.ts";
import { startWorkspace } from "../support/workspace.ts";

const WHO = { name: "get_current_user" };

const as = ({ identities }: FakeWorkspace, user: string) => ({
  authorization: `Bearer ${identities.issueToken(user)}`,
});

async function call(url: string, params: object, headers: Record<string, string>) {
  const response = await fetch(rpc(url, "tools/call", params, { headers }));
  return ((await response.json()) as any).result;
}

describe("one server, with credentials of its own in its environment", () => {
  const cleanUps: (() => unknown)[] = [];
  let home: FakeWorkspace, other: FakeWorkspace, server: Awaited<ReturnType<typeof startHttpCommand>>;

  beforeAll(async () => {
    [home, other] = [await FakeWorkspace.start(), await FakeWorkspace.start()];
    const { clientId, clientSecret } = home.identities.addServicePrincipal("the-app");
    const env = {
      DATABRICKS_HOST: home.url,
      DATABRICKS_WAREHOUSE_ID: "w9",
      DATABRICKS_CLIENT_ID: clientId,
      DATABRICKS_CLIENT_SECRET: clientSecret,
      DATABRICKS_TOKEN: home.identities.issueToken("the-app"),
    };
    const flags = ["--allow-writes", "--allow-host", other.url, "--allow-host", "unused.example"];
    server = await startHttpCommand(flags, env, (kill) => cleanUps.push(kill));
  });
  afterAll(() => Promise.all([...cleanUps.map((kill) => kill()), home.close(), other.close()]));

  test("never uses them for a caller", async () => {
    const result = await call(server.url, WHO, {});
    expect(result).toMatchObject({
      isError: true,
      content: [{ text: expect.stringContaining("MISSING_CREDENTIALS") }],
    });
    expect(home.requests).toEqual([]);
  });

  test.each(ERAS)("a %s client lists, calls and receives progress", async (era) => {
    const agent = await connect(era, { url: server.url, headers: as(home, "ada") });
    expect(await agent.toolNames()).toHaveLength(40);
    const statement = holdStatement(home);
    const onprogress = () => statement.finish("one");
    const result = await agent.call("execute_sql", { statement: "SELECT 1" }, { onprogress });
    expect(result.structuredContent.rows).toEqual([["one"]]);
    const submit = home.requests.findLast(({ method }) => method === "POST");
    expect(JSON.parse(String(submit?.body)).warehouse_id).toBe("w9");
  });

  describe.each(ERAS)("a %s client's closed connection cancels its statement", (era) => {
    test.each([{}, { onprogress: () => {} }])("with %o", async (options) => {
      const agent = await connect(era, { url: server.url, headers: as(home, "ada") });
      const statement = holdStatement(home);
      const pending = agent.call("execute_sql", QUERY, options).catch(() => "dropped");
      await statement.polled;
      await agent.client.close();
      await statement.cancelled;
      expect(await pending).toBe("dropped");
    });
  });

  test("a 2026 client cancels one call, and goes on", async () => {
    const agent = await connect("2026", { url: server.url, headers: as(home, "ada") });
    const statement = holdStatement(home);
    const stop = new AbortController();
    void statement.polled.then(() => stop.abort("enough"));
    await expect(agent.call("execute_sql", QUERY, { signal: stop.signal })).rejects.toThrow("enough");
    await statement.cancelled;
    expect((await agent.call("get_current_user")).structuredContent.userName).toBe("ada");
  });

  test("200 callers at once, on two workspaces, each get their own response", async () => {
    const names = await times(200, async (index) => {
      const workspace = index % 2 ? home : other;
      const headers = { ...as(workspace, `user-${index}`), "x-databricks-host": workspace.url };
      return (await call(server.url, WHO, headers)).structuredContent.userName;
    });
    expect(names).toEqual(Array.from({ length: 200 }, (_, index) => `user-${index}`));
  });

  test.each([
    ["declared", { "content-length": String(1 << 30) }, 1],
    ["chunked", {}, (4 << 20) + 1],
  ])("a %s body over 4 MiB gets 413 before it ends", async (_, headers, bytes) => {
    const upload = request(server.url, { method: "POST", headers }).on("error", () => {});
    upload.write(Buffer.alloc(bytes, " "));
    const [response] = await once(upload, "response");
    upload.destroy();
    expect(response).toMatchObject({ statusCode: 413, headers: { connection: "close" } });
  });

  test.each([
    [{ headers: { host: "rebound.example" } }, 403],
    [{ headers: { host: "a b" } }, 400],
    [{ headers: { host: "ada@localhost" } }, 400],
    [{ method: "TRACE" }, 405],
    [{ path: "//" }, 404],
  ])("%j gets %i, and the server goes on", async (options, status) => {
    const [response] = await once(request(server.url, options).end(), "response");
    expect(response.resume().statusCode).toBe(status);
    expect((await fetch(new URL("/healthz", server.url))).status).toBe(200);
  });

  test("of two Authorization headers the first counts, even if it is empty", async () => {
    const [ada, bob] = [as(home, "ada").authorization, as(home, "bob").authorization];
    async function textFor(...authorization: string[]): Promise<string> {
      const asked = rpc(server.url, "tools/call", WHO);
      const post = request(server.url, { method: "POST", headers: Object.fromEntries(asked.headers) });
      const [response] = await once(
        post.setHeader("authorization", authorization).end(await asked.text()),
        "response",
      );
      return ((await json(response)) as any).result.content[0].text;
    }
    expect(JSON.parse(await textFor(ada, bob)).userName).toBe("ada");
    expect(await textFor("", bob)).toContain("MISSING_CREDENTIALS");
    expect(await textFor("Basic eA==", bob)).toContain("INVALID_VALUE");
  });

  test("no SQL, row or secret is logged, and no file is written", async () => {
    const principal = home.identities.addServicePrincipal("private-robot");
    const headers = {
      "x-databricks-client-id": principal.clientId,
      "x-databricks-client-secret": principal.clientSecret,
    };
    holdStatement(home).finish("private-row");
    const query = { name: "execute_sql", arguments: { statement: "SELECT 'private-sql'" } };
    expect((await call(server.url, query, headers)).structuredContent.rows).toEqual([["private-row"]]);
    await call(server.url, query, { authorization: "Bearer private-token" });
    await call(server.url, { ...query, arguments: { private: 1 } }, headers);
    await call(server.url, { name: "private-tool" }, headers);

    server.child.kill("SIGTERM");
    const { stdout, stderr } = await server.exited;
    expect(stderr).not.toMatch(/private|SELECT|dapi|dose|user-/);
    const lines = stderr.split("\n").filter((line) => !/^(Listening|Stopping|$)/.test(line));
    expect(lines.map((line) => JSON.parse(line).outcome).slice(-3)).toEqual(["ok", "error", "invalid"]);
    expect(stdout).toBe("");
    // Its home, working directory and temporary directory.
    expect(readdirSync(process.env.HOME!)).toEqual([]);
  });
});

test("SIGTERM ends SQL waits at once, finishes other calls, and takes no more", async () => {
  const workspace = await startWorkspace();
  const { url, child, exited, printed } = await startHttpCommand([], { DATABRICKS_HOST: workspace.url });
  const held = holdCurrentUser(workspace);
  holdStatement(workspace);
  const headers = as(workspace, "ada");
  const agents = await Promise.all(ERAS.map((era) => connect(era, { url, headers })));
  expect((await fetch(rpc(url, "ping", {}))).headers.get("connection")).toBe("keep-alive");
  const plain = fetch(rpc(url, "tools/call", WHO, { headers }));
  const streamed: Promise<unknown>[] = [];
  for (const agent of agents)
    await new Promise((onprogress) => streamed.push(agent.call("execute_sql", QUERY, { onprogress })));
  await held.arrived;

  child.kill("SIGTERM");
  await printed("stderr", /Stopping/);
  expect(
    await fetch(new URL("/healthz", url)).then(
      ({ ok }) => ok,
      () => false,
    ),
  ).toBe(false);
  expect(await Promise.all(streamed)).toMatchObject(
    ERAS.map(() => ({ structuredContent: { statement_id: "s1", state: "RUNNING" } })),
  );
  held.release();

  const response = await plain;
  expect(response.headers.get("connection")).toBe("close");
  expect(await response.json()).toMatchObject({ result: { structuredContent: { userName: "ada" } } });
  expect((await exited).code).toBe(0);
  expect(workspace.requests.filter(({ path }) => path.endsWith("/cancel"))).toEqual([]);
});

test("a client that stops reading is disconnected, with one line in the log", async () => {
  const workspace = await startWorkspace();
  workspace.statements.plan = { columns: ["a"], rows: [['"'.repeat(13_000)]] };
  const hurry =
    "const wait=setTimeout;globalThis.setTimeout=(run,ms,...rest)=>wait(run,ms===30000?300:ms,...rest)";
  const { url, child, exited, printed } = await startHttpCommand([], {
    DATABRICKS_HOST: workspace.url,
    NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(hurry)}`,
  });
  // Nearly 8 MB, which is more than the sockets' buffers take.
  const params = { name: "execute_sql", arguments: { statement: "SELECT 1" } };
  const batch = Array.from({ length: 100 }, (_, id) => ({
    jsonrpc: "2.0",
    id,
    method: "tools/call",
    params,
  }));
  const headers = Object.fromEntries(rpc(url, "", {}, { headers: as(workspace, "ada") }).headers);
  const [response] = await once(
    request(url, { method: "POST", headers }).end(JSON.stringify(batch)),
    "response",
  );

  await printed("stderr", /"event":"answer_unread"/);
  await expect(json(response)).rejects.toThrow("aborted");
  child.kill("SIGTERM");
  const lines = (await exited).stderr.split("\n");
  expect(lines.filter((line) => !/^(Connections|Listening|Stopping|\{"time"|$)/.test(line))).toEqual([]);
});

test("--metrics-port counts what the server does, and --pool-size bounds the cached tokens", async () => {
  const workspace = await startWorkspace();
  const flags = ["--metrics-port", "0", "--pool-size", "2"];
  const { url, printed } = await startHttpCommand(flags, { DATABRICKS_HOST: workspace.url });
  const [, metricsUrl = ""] = await printed("stderr", /^Metrics on (\S+)\n/m);
  const robots = [0, 1, 2].map((index) => {
    const { clientId, clientSecret } = workspace.identities.addServicePrincipal(`robot-${index}`);
    return { "x-databricks-client-id": clientId, "x-databricks-client-secret": clientSecret };
  });
  // The third pushes out the first, which has to get a new token.
  for (const index of [0, 1, 2, 2, 0]) await call(url, WHO, robots[index]!);
  await call(url, { ...WHO, arguments: { robot: 1 } }, robots[0]!);
  await call(url, { name: "robot-tool" }, robots[0]!);
  const held = holdCurrentUser(workspace);
  const pending = call(url, WHO, robots[0]!);
  await held.arrived;

  const response = await fetch(metricsUrl);
  const text = await response.text();
  expect(response.headers.get("content-type")).toMatch(/^text\/plain/);
  expect(text.match(/(?<=^dbx_tools_)(?!\w+_(?:bucket|sum)\b).*/gm)).toEqual([
    'calls_total{tool="get_current_user",outcome="ok"} 5',
    'calls_total{tool="get_current_user",outcome="invalid"} 1',
    'call_duration_seconds_count{tool="get_current_user"} 6',
    'sign_ins_total{outcome="ok"} 4',
    'sign_ins_total{outcome="error"} 0',
    "pool_evictions_total 2",
    "calls_in_flight 1",
    "requests_queued 0",
    "upstream_in_flight 1",
    "upstream_queued 0",
    "pool_size 2",
  ]);
  expect(text).toMatch(/^nodejs_eventloop_lag_p99_seconds \d/m);
  expect(text).not.toMatch(/robot|127\.0\.0\.1/);
  held.release();
  await pending;
  // A scrape adds nothing to a total.
  expect(await (await fetch(metricsUrl)).text()).toContain('sign_ins_total{outcome="ok"} 4\n');
  expect((await fetch(new URL("/metrics", url))).status).toBe(404);
  expect((await fetch(new URL("/mcp", metricsUrl))).status).toBe(404);
});

test("a response counts against the memory budget until it is read", async () => {
  const workspace = await startWorkspace();
  const { url, printed } = await startHttpCommand(["--metrics-port", "0"], {
    DATABRICKS_HOST: workspace.url,
  });
  const [, metricsUrl = ""] = await printed("stderr", /^Metrics on (\S+)\n/m);
  const inFlight = async () => /calls_in_flight (\d+)/.exec(await (await fetch(metricsUrl)).text())?.[1];
  // A response repeats its id, so this one is more than the sockets' buffers hold.
  const batch = Array.from({ length: 100 }, (_, index) => {
    return { jsonrpc: "2.0", id: `${index}`.padEnd(40_000), method: "tools/call", params: WHO };
  });
  workspace.router.on(`GET ${ME}`, () => ({ userName: "a".repeat(40_000) }));
  const headers = Object.fromEntries(rpc(url, "ping", {}, { headers: as(workspace, "ada") }).headers);
  const [response] = await once(
    request(url, { method: "POST", headers }).end(JSON.stringify(batch)),
    "response",
  );
  for (let scrapes = 0; scrapes < 5; scrapes++) expect(await inFlight()).toBe("100");
  expect(await json(response)).toHaveLength(100);
  await expect.poll(inFlight, { timeout: 10_000 }).toBe("0");
});

test.each([
  [[], false],
  [["--metrics-port", "0"], true],
])("with %j, that prom-client is loaded is %s", async (flags, isLoaded) => {
  const { child, exited } = await startHttpCommand(flags, { NODE_DEBUG: "module" });
  child.kill("SIGTERM");
  expect((await exited).stderr.includes("prom-client")).toBe(isLoaded);
});

test("--bind, --public-url and --rate-limit", async () => {
  const workspace = await startWorkspace();
  const flags = ["--bind", "localhost", "--public-url", "http://mcp.example", "--rate-limit", "1"];
  const { url } = await startHttpCommand(flags, { DATABRICKS_HOST: workspace.url });
  expect(url).toMatch(/^http:\/\/localhost:\d+\/mcp$/);
  expect((await fetch(rpc(url, "ping", {}))).status).toBe(403);

  const given = Object.fromEntries(rpc(url, "ping", {}, { headers: as(workspace, "ada") }).headers);
  const batch = [1, 2, 3].map((id) => ({ jsonrpc: "2.0", id, method: "tools/call", params: WHO }));
  const post = request(url, { method: "POST", headers: { ...given, host: "mcp.example" } });
  const [response] = await once(post.end(JSON.stringify(batch)), "response");
  expect(response.resume().headers["ratelimit-limit"]).toBe("1");
});

test("--max-sockets sets how many of an identity's calls are sent at once", async () => {
  const workspace = await startWorkspace();
  const flags = ["--max-sockets", "4", "--metrics-port", "0"];
  const { url, printed } = await startHttpCommand(flags, { DATABRICKS_HOST: workspace.url });
  const [, metricsUrl = ""] = await printed("stderr", /^Metrics on (\S+)\n/m);
  const [held, headers] = [holdCurrentUser(workspace), as(workspace, "ada")];
  const calls = times(5, () => call(url, WHO, headers));
  await expect
    .poll(async () => (await fetch(metricsUrl)).text(), { timeout: 20_000 })
    .toMatch(/^dbx_tools_upstream_queued 3$/m);
  held.release();
  await calls;
});
