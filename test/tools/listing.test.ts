import type { DatabricksMcpOptions } from "dbx-tools-config/mcp";
import { expect, test } from "vitest";
import { rpc } from "../support/mcp.ts";
import { bytesOf, start } from "./harness.ts";

// A star marks the tools that need `allowWrites`.
const BY_TAG = {
  catalog:
    "list_catalogs list_schemas list_tables search_tables get_table get_table_lineage list_volumes list_functions get_function",
  sql: "execute_sql execute_sql_read_only* get_sql_result cancel_sql list_warehouses start_warehouse* stop_warehouse*",
  jobs: "list_jobs get_job list_job_runs get_job_run get_job_run_output run_job* repair_job_run* cancel_job_run*",
  clusters: "list_clusters get_cluster start_cluster* stop_cluster* resize_cluster*",
  genie: "list_genie_spaces ask_genie get_genie_answer",
  search: "list_vector_indexes search_vector_index",
  functions: "call_function* get_sql_result* cancel_sql*",
  pipelines: "list_pipelines get_pipeline start_pipeline* stop_pipeline*",
  files: "list_files read_file",
};
type Tag = keyof typeof BY_TAG;
const TAGS = Object.keys(BY_TAG) as Tag[];
const DEFAULT_TAGS = TAGS.filter((tag) => tag !== "files");

function expectedNames(tags: Tag[], allowWrites: boolean): string[] {
  const marked = ["get_current_user", ...tags.flatMap((tag) => BY_TAG[tag].split(" "))];
  const offered = marked.filter((name) => allowWrites || !name.endsWith("*"));
  return [...new Set(offered.map((name) => name.replace("*", "")))];
}

async function listed(options: DatabricksMcpOptions) {
  const agent = await start(options);
  const response: any = await (await agent.mcp.fetch(rpc("http://localhost/mcp", "tools/list", {}))).json();
  return { ...agent, response, tools: response.result.tools as any[] };
}

const CHOICES = [undefined, [], ...TAGS.map((tag) => [tag]), ["jobs", "catalog"] as Tag[]].flatMap((tags) =>
  [false, true].map((allowWrites) => ({ tags, allowWrites })),
);

test.each(CHOICES)("%j offers its tools, and no other can be called", async (options) => {
  const { tools, call, workspace } = await listed(options);
  const offered = expectedNames(options.tags ?? DEFAULT_TAGS, options.allowWrites);
  expect(tools.map(({ name }): string => name).toSorted()).toEqual(offered.toSorted());
  for (const name of [...expectedNames(TAGS, true), "constructor"].filter((one) => !offered.includes(one)))
    await expect(call(name)).rejects.toThrow(`"${name}" is not offered`);
  expect(workspace.requests).toEqual([]);
});

test("the default is read-only", async () => {
  expect((await listed({})).tools.map(({ name }) => name)).toEqual(expectedNames(DEFAULT_TAGS, false));
});

test("the default tools take under 20 KB", async () => {
  expect(bytesOf((await listed({})).response)).toBeLessThan(20_000);
});

test("the instructions name only tools that are offered", async () => {
  for (const tags of [[], ...TAGS.map((tag) => [tag])]) {
    const { mcp, tools } = await listed({ tags });
    const hello = {
      protocolVersion: "2025-06-18",
      capabilities: {},
      clientInfo: { name: "t", version: "1" },
    };
    const { result }: any = await (await mcp.fetch(rpc("http://localhost/mcp", "initialize", hello))).json();
    const named = result.instructions.match(/\b(?:get|list|search|ask|execute)_\w+/g) ?? [];
    expect(result.instructions).toContain("only read");
    expect(tools.map(({ name }) => name)).toEqual(expect.arrayContaining(named));
  }
});

test("the default tags fit Cursor's limit of 40 tools, even with writes", async () => {
  expect((await listed({ allowWrites: true })).tools.length).toBeLessThanOrEqual(40);
});

test.each([false, true])(
  "SQL's description has the words that a model searches for (allowWrites: %s)",
  async (allowWrites) => {
    const { tools } = await listed({ allowWrites });
    for (const { description } of tools.filter(({ name }) => name.startsWith("execute_sql")))
      expect(description).toMatch(/SHOW GRANTS.*information_schema.*system\.billing.*MEASURE\(\).*ai_query/);
  },
);

test("all tools have a title and a description, and no schema that Vertex AI rejects", async () => {
  const { tools } = await listed({ allowWrites: true, tags: TAGS });
  expect(new Set(tools.map(({ title }) => title)).size).toBe(tools.length);
  for (const { title } of tools) expect(title).toMatch(/^[A-Z][a-z]+( [A-Za-z-]+)+$/);
  const having = (text: string) =>
    tools.filter((tool) => JSON.stringify(tool).includes(text)).map(({ name }) => name);
  expect(having('"anyOf"')).toEqual([]);
  expect(having('"additionalProperties":{')).toEqual(["run_job", "repair_job_run"]);
  for (const { description, inputSchema } of tools) {
    expect(inputSchema).toMatchObject({ type: "object", additionalProperties: false });
    for (const described of [{ description }, ...Object.values<any>(inputSchema.properties)])
      expect(described.description).toMatch(/\w+ \w+/);
  }
});

test.each([false, true])("annotations say what each tool does (allowWrites: %s)", async (allowWrites) => {
  const runsCode = ["run_job", "repair_job_run", "start_pipeline", "execute_sql", "call_function"];
  for (const { name, annotations } of (await listed({ allowWrites, tags: TAGS })).tools) {
    const reads =
      /^(?:get|list|search|read|ask)_|_read_only$/.test(name) || (name === "execute_sql" && !allowWrites);
    const isOpen = !reads && runsCode.includes(name);
    expect(annotations, name).toEqual({
      readOnlyHint: reads,
      destructiveHint: isOpen || /^(?:stop_|resize_|cancel_job_run)/.test(name),
      idempotentHint: name !== "ask_genie" && !isOpen,
      openWorldHint: isOpen,
    });
  }
});
