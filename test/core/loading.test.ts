import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";

const javascript = (source: string) => `data:text/javascript,${encodeURIComponent(source)}`;

// Written synchronously, since hooks run on a thread of their own.
const hook = javascript(`
  import { writeSync } from "node:fs";
  export async function resolve(specifier, context, next) {
    const resolved = await next(specifier, context);
    writeSync(1, resolved.url + "\\n");
    return resolved;
  }
`);

const LIBRARIES = ["@databricks/sdk-experimental", "zod", "@modelcontextprotocol/server"];

/** Which of these libraries a fresh process loads for the entry point. */
async function librariesLoadedBy(entry: string): Promise<string[]> {
  const url = new URL(`../../src/exports/${entry}.ts`, import.meta.url).href;
  const script = `(await import("node:module")).register(${JSON.stringify(hook)}); await import(${JSON.stringify(url)});`;
  const flags = ["--import", "tsx", "--input-type=module", "--eval", script];
  const { stdout } = await promisify(execFile)(process.execPath, flags);
  expect(stdout).toContain(url);
  return LIBRARIES.filter((name) => stdout.includes(`/node_modules/${name}/`));
}

// Together, the rows also show that each library is noticed when it does load.
test.each([
  ["core", []],
  ["root", ["@databricks/sdk-experimental"]],
  ["schemas", ["zod"]],
  ["tools", ["@databricks/sdk-experimental", "zod"]],
  ["mcp", LIBRARIES],
])("%s loads %j", async (entry, wanted) => expect(await librariesLoadedBy(entry)).toEqual(wanted));
