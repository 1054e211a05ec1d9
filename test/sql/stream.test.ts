import { sql, streamQuery } from "dbx-tools-config/sql";
import { expect, test } from "vitest";
import { cutAfter, FAULTS, stallAfter } from "../fake-workspace/faults.ts";
import { Reply } from "../fake-workspace/router.ts";
import { CHUNK_ROUTE, STORAGE_NAMES } from "../fake-workspace/storage.ts";
import { startBehindProxy } from "../support/auth.ts";
import { skipAhead } from "../support/connections.ts";
import { logged } from "../support/outcomes.ts";
import { collect, eventually, failure, openPool, times } from "../support/pooled.ts";
import { counting, startSql, STATEMENTS, upTo, WAREHOUSE } from "../support/sql.ts";
import { startWorkspace } from "../support/workspace.ts";

const ANY = sql`SELECT 1`;

test("it starts when asked for a row, and stays one chunk ahead", async () => {
  const { identity, workspace, downloads } = await startSql(counting(20, 2));
  const rows = streamQuery(identity, ANY);
  expect(workspace.requests).toEqual([]);
  await rows.next();
  await eventually(() => expect(downloads()).toHaveLength(2));
  await identity.fetch("/api/2.0/preview/scim/v2/Me");
  expect(downloads()).toHaveLength(2);
  expect((await times(21, () => rows.next())).map(({ value }) => value)).toEqual([
    ...upTo(20).slice(1),
    undefined,
    undefined,
  ]);
});

test.each(["break", "abort", "a bad row"])("%s closes every download", async (ending) => {
  const { identity, workspace, downloads } = await startSql(counting(9, 3));
  let open = 0;
  const reply = new Reply(200);
  reply.send = (response) => {
    open++;
    stallAfter('[["0"],["x"],').send(response.on("close", () => open--));
  };
  workspace.router.on(CHUNK_ROUTE, () => reply);
  const controller = new AbortController();
  const read = async () => {
    for await (const _ of streamQuery(identity, ANY, { signal: controller.signal })) {
      await eventually(() => expect(open).toBe(2));
      if (ending === "break") break;
      if (ending === "abort") controller.abort();
    }
  };
  const outcome = await read().catch((error: Error) => error.name);
  expect(outcome).toBe({ abort: "AbortError", "a bad row": "SqlError" }[ending]);
  await eventually(() => expect(open).toBe(0));
  expect(downloads()).toHaveLength(2);
});

test("leaving while the statement runs cancels it", async () => {
  const { identity, last, sentTo } = await startSql({ runsFor: Infinity });
  const rows = streamQuery(identity, ANY);
  const first = rows.next();
  await eventually(() => expect(sentTo(STATEMENTS)).toHaveLength(1));
  await rows.return!();
  expect([last().status.state, (await first).done]).toEqual(["CANCELED", true]);
});

test("once the pool has closed, a stream fails at the first chunk that it has yet to ask for", async () => {
  const { identity, pool, last } = await startSql({ ...counting(8, 2), runsFor: 1 });
  const rows = streamQuery(identity, ANY);
  const [first] = await Promise.all([rows.next(), pool.close()]);
  expect(first.value).toEqual({ n: 0 });
  await expect(collect(rows)).rejects.toMatchObject({
    code: "DOWNLOAD_FAILED",
    statementId: last().id,
    cause: { message: "The pool is closed." },
  });
});

test("a download that breaks off goes on, and no row is lost or repeated", async () => {
  const { identity, workspace } = await startSql(counting(6, 3));
  const faults = [new Reply(503, "SlowDown"), FAULTS.reset, cutAfter('[["0"],["1"],["')];
  workspace.router.on(CHUNK_ROUTE, (call) => {
    const reply = workspace.storage.serve(call);
    return (String(reply.body).startsWith('[["0"]') && faults.pop()) || reply;
  });
  expect(await collect(streamQuery(identity, ANY))).toEqual(upTo(6));
  expect(faults).toEqual([]);
});

test.each(["by its time", "early"])("a link that expires %s is renewed", async (when) => {
  const { identity, workspace, downloads } = await startSql(counting(2, 2));
  workspace.router.on(`POST ${STATEMENTS}`, (call) => {
    const response = workspace.statements.submit(call);
    if (when === "early") workspace.storage.expireLinks();
    else skipAhead(16 * 60_000);
    return response;
  });
  expect(await collect(streamQuery(identity, ANY))).toEqual(upTo(2));
  expect(downloads()).toHaveLength(when === "early" ? 2 : 1);
});

test.each([
  [new Reply(403, "secret-text"), "DOWNLOAD_FAILED", 3],
  [new Reply(302, "secret-text", { location: "/results/secret-elsewhere" }), "DOWNLOAD_FAILED", 1],
  [new Reply(200, "<html>secret-text</html>"), "INVALID_RESULT", 1],
  [new Reply(200, '[["0"],["secret-text"'), "INVALID_RESULT", 1],
])("a bad download (%#) is an error without its link or its text", async (reply, code, attempts) => {
  const { identity, workspace, downloads, last } = await startSql(counting(2, 2));
  workspace.router.on(CHUNK_ROUTE, () => reply);
  const error = await failure(collect(streamQuery(identity, ANY)));
  expect(error).toMatchObject({ code, statementId: last().id });
  expect(logged(error)).not.toContain("secret-");
  expect(downloads()).toHaveLength(attempts);
});

test("a download has the link's headers but Host, and none of the identity's", async () => {
  const { identity, workspace, host, downloads } = await startSql(counting(1, 1), {}, { workspaceId: "7" });
  workspace.router.on(`POST ${STATEMENTS}`, (call) => {
    const response = workspace.statements.submit(call);
    response.result!.external_links![0]!.http_headers!.Host = "internal.example";
    return response;
  });
  await collect(streamQuery(identity, ANY));
  expect(downloads()[0]!.headers).toEqual({
    host: new URL(host).host,
    connection: "keep-alive",
    "x-amz-server-side-encryption-customer-key": expect.any(String),
  });
});

test("skipVerify holds for the identity's own origin alone", async () => {
  const [workspace, storage] = [await startWorkspace({ tls: true }), await startWorkspace({ tls: true })];
  const token = workspace.identities.issueToken("ada");
  const config = {
    host: workspace.url,
    token,
    warehouseId: WAREHOUSE,
    skipVerify: true,
    retryTimeoutSeconds: 0.01,
  };
  const identity = await openPool({ allowedHosts: [storage.url] }).identity({ config });
  expect(await collect(streamQuery(identity, ANY))).toHaveLength(3);
  workspace.storage.origin = storage.url;
  await expect(collect(streamQuery(identity, ANY))).rejects.toThrow("authority is not trusted");
  expect(storage.requests).toEqual([]);
});

const NOT_STORAGE = [
  "https://internal-app-1.us-east-1.elb.amazonaws.com",
  "https://s3-1.us-east-1.elb.amazonaws.com",
  "https://s3.elb.us-east-1.amazonaws.com",
  "https://bucket.s3.amazonaws.com.evil.example",
  "https://bucket.s3.amazonaws.com:8443",
  "http://bucket.s3.amazonaws.com",
  "https://user@bucket.s3.amazonaws.com",
  "blob:https://bucket.s3.amazonaws.com",
  "https://app.internal.windows.net",
  "https://compute.googleapis.com",
  "https://other.cloud.databricks.com",
  "http://127.0.0.1:1",
  "not a url",
];

test("a link may name only object storage, or an allowed host", async () => {
  const { workspace, proxy } = await startBehindProxy("createConfig");
  const pool = openPool({ ca: workspace.ca, allowedHosts: ["files.cloud.databricks.mil"] });
  const token = workspace.identities.issueToken("ada");
  const identity = await pool.identity({ config: { host: workspace.url, token, warehouseId: WAREHOUSE } });
  const readFrom = (origin: string) => {
    workspace.storage.origin = origin;
    return collect(streamQuery(identity, ANY));
  };
  for (const origin of NOT_STORAGE)
    await expect(readFrom(origin), origin).rejects.toMatchObject({ code: "LINK_NOT_ALLOWED" });
  expect(new Set(proxy.targets)).toEqual(new Set([new URL(workspace.url).host]));
  for (const name of [...STORAGE_NAMES, "files.cloud.databricks.mil"])
    expect(await readFrom(`https://${name}`), name).toHaveLength(3);
});
