import type { DatabricksMcpOptions } from "dbx-tools-config/mcp";
import { onTestFinished } from "vitest";
import { FakeWorkspace } from "../../fake-workspace/index.ts";
import type { Plan } from "../../fake-workspace/statements.ts";
import { startAgent } from "../../support/mcp.ts";

export const STATEMENTS = "/api/2.0/sql/statements";
export const QUERY = { statement: "SELECT * FROM main.sales.trips" };

/** A workspace whose statements go as `plan` says, and an agent on it. */
export async function startSql(plan?: Plan, options?: DatabricksMcpOptions) {
  const workspace = await FakeWorkspace.start();
  onTestFinished(() => workspace.close());
  if (plan) workspace.statements.plan = plan;
  return {
    workspace,
    agent: startAgent(workspace, options),
    submits: () => workspace.requests.filter(({ path }) => path === STATEMENTS),
    latest: () => [...workspace.statements.all.values()].at(-1)!,
  };
}
