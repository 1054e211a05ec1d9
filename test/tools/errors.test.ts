import { expect, test } from "vitest";
import { BLOCKED, FAULTS } from "../fake-workspace/faults.ts";
import { EXPIRED_JWT, TOKENS_DISABLED } from "../fake-workspace/identities.ts";
import { apiError, Reply } from "../fake-workspace/router.ts";
import { startAgent } from "../support/mcp.ts";
import { startWorkspace } from "../support/workspace.ts";
import { start } from "./harness.ts";

test.each<[string, object]>([
  ["list_schemas", { catalog_name: "nope" }],
  ["get_table", { full_name: "main.sales.nope" }],
  ["get_job", { job_id: 9 }],
  ["run_job", { job_id: 9 }],
  ["get_job_run_output", { run_id: 9 }],
  ["cancel_job_run", { run_id: 9 }],
  ["start_cluster", { cluster_id: "nope" }],
  ["start_warehouse", { id: "nope" }],
])("%s of what is missing points to the list tools", async (tool, args) => {
  expect(await (await start()).error(tool, args)).toMatch(/does not exist.*\nCheck the name or id/);
});

test.each<[string, Reply, RegExp]>([
  ["400", apiError(400, "BAD_REQUEST", "Too wide"), /400 BAD_REQUEST: Too wide\nChange the request/],
  ["401", apiError(401, "UNAUTHENTICATED", "Token not found"), /Do not retry: ask the user for new/],
  ["403", apiError(403, "PERMISSION_DENIED", "No USE CATALOG"), /No USE CATALOG\n.*grant.*Do not retry/],
  [
    "SCIM's shape",
    new Reply(403, { detail: "Inactive user", status: "403" }),
    /Inactive user\n.*tell the user/,
  ],
  ["429", new Reply(429, { message: "Slow down" }, { "retry-after": "7" }), /Wait 7 seconds/],
  ["429 with no time", apiError(429, "RESOURCE_EXHAUSTED", "Slow down"), /Wait a few seconds/],
  ["500", apiError(500, "INTERNAL_ERROR", "Shard not found"), /Databricks' side. Try again/],
  ["a proxy's page", new Reply(502, "<html><title>Bad gateway</title>"), /Bad gateway\n.*Try again/],
  [
    "Private Link",
    new Reply(302, "", { location: "/login.html?error=private-link-validation-error" }),
    /Private Link.*\n.*ask the user/i,
  ],
  ["a login page", new Reply(200, "<html>"), /not JSON.*\n.*ask the user/i],
  ["half a response", FAULTS.cut, /Try again shortly/],
  ["a huge message", apiError(400, "BAD_REQUEST", "x".repeat(200_000)), /truncated.*\nChange the request/],
])("%s says what to do next", async (_, response, advice) => {
  const { error, workspace } = await start();
  workspace.router.on("GET /api/2.1/unity-catalog/catalogs", () => response);
  const text = await error("list_catalogs");
  expect(text).toMatch(advice);
  expect(text.length).toBeLessThan(5000);
});

test.each(Object.entries(BLOCKED))(
  "an address that is blocked %s hears nothing of grants",
  async (_, reply) => {
    const { error, workspace } = await start();
    workspace.router.on("GET /api/2.1/unity-catalog/catalogs", () => reply);
    const text = await error("list_catalogs");
    expect(text).toMatch(/IP access list.*allowed network.*\nDo not retry/);
    expect(text).not.toMatch(/grant|scope|credentials/);
  },
);

test("an unknown certificate authority is not worth a retry", async () => {
  const { error } = startAgent(await startWorkspace({ tls: true }), { ca: undefined });
  expect(await error("list_catalogs")).toMatch(/NODE_EXTRA_CA_CERTS.* ca option\.\nDo not retry/);
});

test("an error that quotes the token does not pass it on", async () => {
  const { error, workspace, headers } = await start();
  workspace.router.on("GET /api/2.2/jobs/list", (call) =>
    apiError(400, "BAD", `Got ${call.headers.authorization}`),
  );
  expect(await error("list_jobs")).not.toContain(headers.authorization.slice("Bearer ".length));
});

test.each([
  ["list_catalogs", {}, "GET /api/2.1/unity-catalog/catalogs"],
  ["execute_sql", { statement: "SELECT 1" }, "GET /api/2.0/sql/warehouses"],
  ["execute_sql", { statement: "SELECT 1", warehouse_id: "w" }, "POST /api/2.0/sql/statements/?"],
])("where tokens are disabled, %s %j names OAuth, and no grant or warehouse", async (tool, args, route) => {
  const { error, workspace } = await start();
  workspace.router.on(route, () => TOKENS_DISABLED);
  const text = await error(tool, args);
  expect(text).toMatch(/Use OAuth.*databricks auth login/);
  expect(text).not.toMatch(/grant|warehouse/);
});

test("a write that meets a 400 for an expired token is to be checked, and tried once more", async () => {
  const { error, workspace } = await start();
  workspace.router.on("POST /api/2.2/jobs/run-now", () => EXPIRED_JWT);
  expect(await error("run_job", { job_id: 101 })).toMatch(/had expired.*check its effect/);
});
