import { ApiError } from "@databricks/sdk-experimental";
import { RateLimitError } from "dbx-tools-config/pool";
import { query, sql, SqlError, streamQuery } from "dbx-tools-config/sql";
import { describe, expect, test } from "vitest";
import { cutAfter, FAULTS } from "../fake-workspace/faults.ts";
import { apiError, Reply } from "../fake-workspace/router.ts";
import { startConnections } from "../support/connections.ts";
import { collect, eventually, failure, gate } from "../support/pooled.ts";
import { counting, startSql, STATEMENTS, upTo, WAREHOUSE } from "../support/sql.ts";

const ANY = sql`SELECT 1`;
const UNAVAILABLE = apiError(503, "TEMPORARILY_UNAVAILABLE", "Try again.");
const SLOW_DOWN = new Reply(429, { error_code: "RESOURCE_EXHAUSTED" }, { "retry-after": "600" });

test("a quick query is one request, with its options", async () => {
  const { identity, workspace, last } = await startSql(counting(2, 10));
  const options = { catalog: "main", schema: "sales", tags: { tenant: "acme" } };
  expect(await query({ ...identity }, ANY, options)).toEqual({
    rows: upTo(2),
    columns: [{ name: "n", type: "INT" }],
    statementId: last().id,
    truncated: false,
  });
  expect(workspace.requests).toHaveLength(1);
  expect(last().request).toMatchObject({
    warehouse_id: WAREHOUSE,
    catalog: "main",
    schema: "sales",
    query_tags: [{ key: "tenant", value: "acme" }],
  });
});

test("a stored connection runs it as its own user, on a running warehouse", async () => {
  const { workspace, last } = await startSql({ ...counting(5, 2), runsFor: 1 });
  const { connections, connectUser } = startConnections(workspace);
  const identity = await connections.identity(await connectUser("bo"));
  expect((await query(identity, ANY)).rows).toEqual(upTo(5));
  expect(await collect(streamQuery(identity, ANY))).toEqual(upTo(5));
  expect(last()).toMatchObject({ user: "bo", request: { warehouse_id: WAREHOUSE } });

  workspace.warehouses.get(WAREHOUSE).state = "STOPPED";
  await expect(query(identity, ANY)).rejects.toMatchObject({
    code: "NO_WAREHOUSE",
    message: expect.stringContaining(WAREHOUSE),
  });
  expect((await query(identity, ANY, { warehouseId: `/sql/1.0/warehouses/${WAREHOUSE}` })).rows).toHaveLength(
    5,
  );
});

test("past the inline limit, the error names streamQuery, which reads it all", async () => {
  const { identity } = await startSql({
    columns: ["c"],
    rows: Array.from({ length: 26 }, () => ["x".repeat(1 << 20)]),
    chunkSizes: [9],
  });
  await expect(query(identity, ANY)).rejects.toMatchObject({
    code: "RESULT_TOO_LARGE",
    message: expect.stringContaining("streamQuery"),
  });
  expect((await collect(streamQuery(identity, ANY))).map(({ c }) => String(c).length)).toEqual(
    Array(26).fill(1 << 20),
  );
});

test("rowLimit says whether it left rows out", async () => {
  const { identity } = await startSql(counting(5, 2));
  expect(await query(identity, ANY, { rowLimit: 3 })).toMatchObject({ rows: upTo(3), truncated: true });
  expect(await query(identity, ANY, { rowLimit: 5 })).toMatchObject({ rows: upTo(5), truncated: false });
  expect(await collect(streamQuery(identity, ANY, { rowLimit: 3 }))).toEqual(upTo(3));
});

test.each([
  [{ readonly: true }, 'Did you mean "readOnly"?'],
  [{ readOnly: "true" }, "readOnly must be"],
  [{ rowLimit: 0 }, "rowLimit must be"],
  [{ row: {} }, "Standard Schema"],
  [{ schema: {} }, "goes in row"],
  [{ warehouseId: " " }, "may not be blank"],
  [{ warehouseId: "a/b" }, /^warehouseId (?!.*overrides)/],
  [{ tags: { "a-b": "c" } }, 'tags has the tag "a-b"'],
])("the option %j is rejected before anything is sent", async (options, message) => {
  const { identity, workspace } = await startSql();
  const running = query(identity, ANY, options as never);
  await expect(running).rejects.toThrow(message);
  await expect(running).rejects.toThrow(TypeError);
  expect(workspace.requests).toEqual([]);
});

test("an identity that was not awaited is named as such", async () => {
  await expect(query(Promise.resolve({}) as never, ANY)).rejects.toThrow("Await it first");
});

test("closing the pool waits for a query", async () => {
  const { identity, pool } = await startSql({ ...counting(3, 1), runsFor: 1 });
  const [{ rows }] = await Promise.all([query(identity, ANY), pool.close()]);
  expect(rows).toEqual(upTo(3));
});

test("a wait at the rate limit leaves the time for retries whole", async () => {
  const plan = { ...counting(1, 1), runsFor: 1 };
  const rateLimit = { requests: 1, perSeconds: 2 };
  const { identity, workspace } = await startSql(plan, { rateLimit }, { retryTimeoutSeconds: 1.5 });
  const faults = [UNAVAILABLE];
  workspace.router.on(`GET ${STATEMENTS}/:id`, (call) => faults.pop() ?? workspace.statements.poll(call));
  expect((await query(identity, ANY)).rows).toEqual(upTo(1));
});

test("a poll that hangs for all of that time gets one retry", async () => {
  const timeouts = { retryTimeoutSeconds: 1, httpTimeoutSeconds: 1 };
  const { identity, workspace, sentTo, last } = await startSql({ runsFor: Infinity }, {}, timeouts);
  workspace.router.on(`GET ${STATEMENTS}/:id`, () => FAULTS.hang);
  await expect(query(identity, ANY)).rejects.toMatchObject({ code: "POLL_FAILED" });
  expect(sentTo(`${STATEMENTS}/${last().id}`)).toHaveLength(2);
});

describe.each([
  ["query", async (...args: Parameters<typeof query>) => (await query(...args)).rows],
  ["streamQuery", (...args: Parameters<typeof query>) => collect(streamQuery(...args))],
])("%s", (_, run) => {
  test("gives no rows for DDL", async () => {
    expect(await run((await startSql({})).identity, sql`DROP TABLE t`)).toEqual([]);
  });

  test("readOnly rejects a write, and is off by default", async () => {
    const { identity, workspace } = await startSql({});
    const write = sql`DELETE FROM t WHERE id = ${1}`;
    await expect(run(identity, write, { readOnly: true })).rejects.toMatchObject({
      name: "SqlError",
      code: "NOT_READ_ONLY",
    });
    expect(workspace.requests).toEqual([]);
    await run(identity, write);
    await run(identity, sql`FROM ${sql.identifier("delete; ${x}")} WHERE a IN (${sql.list([])})`, {
      readOnly: true,
    });
    expect(workspace.requests).toHaveLength(2);
  });

  test("a failure is a SqlError", async () => {
    const { identity, last } = await startSql({
      error: "[INSUFFICIENT_PERMISSIONS] No.",
      sqlState: "42501",
      runsFor: 1,
    });
    const error = await failure(run(identity, ANY));
    expect(error).toBeInstanceOf(SqlError);
    expect(error).toMatchObject({ statementId: last().id, sqlState: "42501", code: "BAD_REQUEST" });
    expect(error.message).toContain("[INSUFFICIENT_PERMISSIONS] No.");
  });

  test.each<[string, (response: any) => void, string]>([
    ["is cut", ({ manifest }) => (manifest.truncated = true), "RESULT_TOO_LARGE"],
    ["lacks rows", ({ manifest }) => manifest.total_row_count++, "INVALID_RESULT"],
    [
      "has a short chunk",
      ({ result }) => (result.external_links?.[0] ?? result).row_count++,
      "INVALID_RESULT",
    ],
    ["skips rows", ({ result }) => (result.external_links?.[0] ?? result).row_offset++, "INVALID_RESULT"],
    ["lacks a cell", ({ manifest }) => manifest.schema.columns.push({ name: "m" }), "INVALID_RESULT"],
  ])("a result that %s is an error", async (_what, change, code) => {
    const { identity, workspace } = await startSql(counting(4, 2));
    workspace.router.on(`POST ${STATEMENTS}`, (call) => {
      const response = workspace.statements.submit(call);
      change(response);
      return response;
    });
    await expect(run(identity, ANY)).rejects.toMatchObject({ code });
  });

  test("chunks are read even if nothing counts their rows", async () => {
    const { identity, workspace } = await startSql(counting(4, 2));
    workspace.router.on(`POST ${STATEMENTS}`, (call) => {
      const response = workspace.statements.submit(call);
      return {
        ...response,
        manifest: { schema: response.manifest!.schema, total_chunk_count: 2 },
        result: {},
      };
    });
    expect(await run(identity, ANY)).toEqual(upTo(4));
  });

  test("rows that come with CLOSED are accepted", async () => {
    const { identity, workspace } = await startSql(counting(2, 2));
    workspace.router.on(`POST ${STATEMENTS}`, (call) => ({
      ...workspace.statements.submit(call),
      status: { state: "CLOSED" },
    }));
    expect(await run(identity, ANY)).toEqual(upTo(2));
  });

  test.each([
    ["a 503", UNAVAILABLE],
    ["a reset", FAULTS.reset],
  ])("is not sent again after %s", async (_what, reply) => {
    const { identity, workspace, sentTo } = await startSql();
    workspace.router.on(`POST ${STATEMENTS}`, () => reply);
    await failure(run(identity, ANY));
    expect(sentTo(STATEMENTS)).toHaveLength(1);
  });

  test("goes on from the id in a response that broke off", async () => {
    const { identity, workspace, sentTo } = await startSql(counting(2, 2));
    workspace.router.on(`POST ${STATEMENTS}`, (call) =>
      cutAfter(`{"statement_id":"${workspace.statements.submit(call).statement_id}",`),
    );
    expect(await run(identity, ANY)).toEqual(upTo(2));
    expect(sentTo(STATEMENTS)).toHaveLength(1);
  });

  test("retries its polls, even in a pool without retries", async () => {
    const { identity, workspace } = await startSql({ ...counting(2, 2), runsFor: 1 }, { retry: false });
    const faults = [UNAVAILABLE, apiError(502, "BAD_GATEWAY", "No.")];
    workspace.router.on(`GET ${STATEMENTS}/:id`, (call) => faults.pop() ?? workspace.statements.poll(call));
    expect(await run(identity, ANY)).toEqual(upTo(2));
  });

  test("cancels a statement that it can no longer poll", async () => {
    const { identity, workspace, last } = await startSql({ runsFor: Infinity });
    workspace.router.on(`GET ${STATEMENTS}/:id`, () => apiError(400, "BAD_REQUEST", "No."));
    await expect(run(identity, ANY)).rejects.toMatchObject({
      code: "POLL_FAILED",
      cause: expect.any(ApiError),
    });
    expect(last().status.state).toBe("CANCELED");
  });

  test.each([
    ["POLL_FAILED", "RateLimitError", ":id", SLOW_DOWN],
    ["POLL_FAILED", "TransportError", ":id", FAULTS.reset],
    ["DOWNLOAD_FAILED", "RateLimitError", ":id/result/chunks/:index", SLOW_DOWN],
    ["DOWNLOAD_FAILED", "TransportError", ":id/result/chunks/:index", FAULTS.reset],
  ])("%s has the statement's id, and the %s as its cause", async (code, name, route, reply) => {
    const plan = { ...counting(4, 2), runsFor: 1 };
    const { identity, workspace, last } = await startSql(plan, {}, { retryTimeoutSeconds: 0.01 });
    workspace.router.on(`GET ${STATEMENTS}/${route}`, () => reply);
    const error = await failure(run(identity, ANY));
    expect(error).toMatchObject({ name: "SqlError", code, statementId: last().id, cause: { name } });
  });

  test("waits at the rate limit in mid-result, but is rejected there at its start", async () => {
    const { identity } = await startSql(counting(3, 1), { rateLimit: { requests: 2, perSeconds: 1 } });
    expect(await run(identity, ANY)).toEqual(upTo(3));
    await expect(
      Promise.all([query(identity, ANY, { rowLimit: 1 }), run(identity, ANY, { rowLimit: 1 })]),
    ).rejects.toThrow(RateLimitError);
  });

  test("an abort during the submission still cancels the statement", async () => {
    const { identity, workspace, last } = await startSql({ runsFor: Infinity });
    const [controller, reason, held] = [new AbortController(), new Error("Enough."), gate()];
    workspace.router.on(`POST ${STATEMENTS}`, async (call) => {
      controller.abort(reason);
      await held.opened;
      return workspace.statements.submit(call);
    });
    const running = failure(run(identity, ANY, { signal: controller.signal }));
    await eventually(() => expect(controller.signal.aborted).toBe(true));
    held.open();
    expect(await running).toBe(reason);
    expect(last().status.state).toBe("CANCELED");
  });

  test("sends nothing once its signal has aborted", async () => {
    const { identity, workspace } = await startSql();
    await expect(run(identity, ANY, { signal: AbortSignal.abort() })).rejects.toMatchObject({
      name: "AbortError",
    });
    expect(workspace.requests).toEqual([]);
  });
});
