import type { DatabricksMcpOptions } from "dbx-tools-config/mcp";
import { expect, test } from "vitest";
import { rpc } from "../../support/mcp.ts";
import { bytesOf, start } from "./harness.ts";

// A star marks the tools that need `allowWrites`.
const BY_TAG = {
  catalog:
    "list_catalogs list_schemas list_tables search_tables get_table list_volumes list_functions get_function",
  sql: "execute_sql get_sql_result cancel_sql list_warehouses start_warehouse* stop_warehouse*",
  jobs: "list_jobs get_job list_job_runs get_job_run get_job_run_output run_job* cancel_job_run*",
  clusters: "list_clusters get_cluster start_cluster* stop_cluster* resize_cluster*",
};
type Tag = keyof typeof BY_TAG;
const TAGS = Object.keys(BY_TAG) as Tag[];

function expectedNames(tags: Tag[], allowWrites: boolean): string[] {
  const marked = ["get_current_user", ...tags.flatMap((tag) => BY_TAG[tag].split(" "))];
  return marked.filter((name) => allowWrites || !name.endsWith("*")).map((name) => name.replace("*", ""));
}

async function listed(options: DatabricksMcpOptions) {
  const agent = await start(options);
  const answer: any = await (await agent.mcp.fetch(rpc("http://localhost/mcp", "tools/list", {}))).json();
  return { ...agent, answer, tools: answer.result.tools as any[] };
}

const CHOICES = [undefined, [], ...TAGS.map((tag) => [tag]), ["jobs", "catalog"] as Tag[]].flatMap((tags) =>
  [false, true].map((allowWrites) => ({ tags, allowWrites })),
);

test.each(CHOICES)("%j offers its tools, and no other can be called", async (options) => {
  const { tools, call, workspace } = await listed(options);
  const offered = expectedNames(options.tags ?? TAGS, options.allowWrites);
  expect(tools.map(({ name }): string => name).toSorted()).toEqual(offered.toSorted());
  for (const name of [...expectedNames(TAGS, true), "constructor"].filter((one) => !offered.includes(one)))
    await expect(call(name)).rejects.toThrow(`"${name}" is not offered`);
  expect(workspace.requests).toEqual([]);
});

test("the default is read-only", async () => {
  expect((await listed({})).tools.map(({ name }) => name)).toEqual(expectedNames(TAGS, false));
});

test("all 27 tools, each described with its arguments, take under 30 KB", async () => {
  const { answer, tools } = await listed({ allowWrites: true });
  expect(tools).toHaveLength(27);
  expect(bytesOf(answer)).toBeLessThan(30_000);
  for (const { description, inputSchema } of tools) {
    expect(inputSchema).toMatchObject({ type: "object", additionalProperties: false });
    for (const described of [{ description }, ...Object.values<any>(inputSchema.properties)])
      expect(described.description).toMatch(/\w+ \w+/);
  }
});

test.each([false, true])("annotations say what each tool does (allowWrites: %s)", async (allowWrites) => {
  const destructive = /^(?:stop_|resize_|cancel_job_run|run_job|execute_sql)/;
  for (const { name, annotations } of (await listed({ allowWrites })).tools) {
    const reads = /^(?:get|list|search)_/.test(name) || (name === "execute_sql" && !allowWrites);
    expect(annotations, name).toEqual({
      readOnlyHint: reads,
      destructiveHint: !reads && destructive.test(name),
      idempotentHint: reads || !["run_job", "execute_sql"].includes(name),
    });
  }
});
