import { cpSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { Output } from "../../codegen/output.ts";
import { CodegenError, Sdk } from "../../codegen/sdk.ts";
import { TOOL_LIST } from "../../codegen/tool-list/index.ts";
import type { ToolEntry } from "../../codegen/tools/entry.ts";
import { generateTools } from "../../codegen/tools/generate.ts";
import { rpc } from "../support/mcp.ts";
import { startWorkspace } from "../support/workspace.ts";
import { copyProject, type Edit, editedSdk, ROOT, SDK } from "./harness.ts";

// Shared, since it keeps the files that it has parsed.
const installed = new Sdk(SDK);

/** Nothing is written. */
function generate(list: readonly ToolEntry[], sdk = installed): Promise<string[]> {
  return generateTools(sdk, new Output(ROOT), list);
}

async function expectStop(generating: Promise<unknown>, message: RegExp) {
  await expect(generating).rejects.toThrow(message);
  await expect(generating).rejects.toBeInstanceOf(CodegenError);
}

const GET_VOLUME: ToolEntry = {
  name: "get_volume",
  tag: "catalog",
  method: "catalog.Volumes.read",
  args: { name: {} },
  result: "full_name volume_type",
};

test("the installed SDK has all that the list names", async () => {
  expect(await generate(TOOL_LIST)).toEqual([]);
});

test("what an SDK lacks is a notice", async () => {
  expect(await generate([{ ...GET_VOLUME, args: { name: {}, colour: {} }, result: "owner.age" }])).toEqual([
    expect.stringContaining("get_volume names the argument colour"),
    expect.stringContaining("get_volume names the result field owner.age"),
  ]);
});

test("one more entry gives a working, documented tool", async () => {
  const { root, read } = copyProject();
  for (const path of ["src", "package.json"]) cpSync(join(ROOT, path), join(root, path), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), join(root, "node_modules"), "junction");
  const output = new Output(root);
  await generateTools(installed, output, [...TOOL_LIST, GET_VOLUME]);
  output.write();
  expect(read("docs/tools.md")).toMatch(/## `get_volume`\n\nGets a volume/);

  const workspace = await startWorkspace();
  const { createDatabricksMcp } = await import(join(root, "src/exports/mcp.ts"));
  const mcp = createDatabricksMcp({ allowedHosts: [workspace.url], log() {} });
  onTestFinished(mcp.close);
  const headers = {
    "x-databricks-host": workspace.url,
    "x-databricks-token": workspace.identities.issueToken("ada"),
  };
  const params = { name: "get_volume", arguments: { name: "main.sales.invoices" } };
  const { result } = await (
    await mcp.fetch(rpc("http://localhost/mcp", "tools/call", params, { headers }))
  ).json();
  expect(result.structuredContent).toEqual({ full_name: "main.sales.invoices", volume_type: "MANAGED" });
});

const PAGED = { page_token: {} };

test.each<[Partial<ToolEntry>, RegExp]>([
  [{ method: "catalog.Volumes.fetch" }, /the method VolumesService\.fetch/],
  [{ method: "nope.Volumes.read" }, /apis\/nope\/api\.d\.ts does not exist/],
  [{ method: "catalog.Volumes.delete" }, /an effect, since it sends a DELETE/],
  [{ args: {} }, /the required argument name/],
  [{ args: { name: {}, wait: { own: true } } }, /get_volume\.wait to have a description/],
  [{ result: undefined }, /`result` or `done`/],
  [{ method: "catalog.Catalogs.list", args: {} }, /the argument page_token/],
  [{ method: "jobs.Jobs.list", args: PAGED, name: "list_jobs" }, /one tool named list_jobs/],
  [
    { method: "compute.Clusters.list", args: { ...PAGED, sort_by: { description: "The order." } } },
    /get_volume\.sort_by to be .* one value/,
  ],
])("the entry %j stops the generator", async (change, message) => {
  await expectStop(generate([...TOOL_LIST, { ...GET_VOLUME, ...change }]), message);
});

// A small module, which is quick to parse.
const [JS, DTS, MODEL] = ["apis/files/api.js", "apis/files/api.d.ts", "apis/files/model.d.ts"];
const GET_FILE: ToolEntry = {
  name: "get_file",
  method: "files.Dbfs.getStatus",
  args: { path: {} },
  result: "path",
};
const DOC_COMMENTS = /\/\*\*[^]*?\*\//g;

test.each<[string, Edit, RegExp]>([
  ["no doc comment on the method", [DTS, DOC_COMMENTS, ""], /get_file to have a description.*tool-list/],
  ["no doc comment on an argument", [MODEL, DOC_COMMENTS, ""], /get_file\.path to have a description/],
  ["a computed verb", [JS, /method: "GET"/g, "method: verb"], /method: "VERB".*api\.js:\d+/],
  [
    "a computed path",
    [JS, '"/api/2.0/dbfs/get-status"', 'root + "/get-status"'],
    /one whole segment.*root.*api\.js:\d+/,
  ],
  ["another way to fill the query", [JS, /query\["path"\]/g, "query.path"], /get_file\.path to be/],
  ["a new type", [MODEL, /path: string/g, "path: string | URL"], /string \| URL.*model\.d\.ts:\d+/],
])("an SDK with %s stops the generator", async (_, edit, message) => {
  await expectStop(generate([GET_FILE], new Sdk(editedSdk(edit))), message);
});

test("an SDK with another way to list stops the generator", async () => {
  const sdk = new Sdk(editedSdk([JS, "of response || []", "of itemsOf(response)"]));
  const list = [{ ...GET_FILE, method: "files.Dbfs.list" }];
  await expectStop(generate(list, sdk), /a loop over `response.FIELD`.*api\.js:\d+/);
});
