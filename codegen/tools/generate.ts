import type { Endpoint } from "../../src/pool/api.ts";
import type { ToolDefinition } from "../../src/tools/toolkit/definition.ts";
import type { Output } from "../output.ts";
import { CodegenError, type Sdk } from "../sdk.ts";
import { endpointsModule, toolsModule, toolsPage } from "./emit.ts";
import type { ToolEntry } from "./entry.ts";
import { defineTool } from "./model.ts";
import { readMethod } from "./read-method.ts";

/** Adds the MCP tools' files to `output`, and returns notices for the maintainer. */
export async function generateTools(sdk: Sdk, output: Output, list: readonly ToolEntry[]): Promise<string[]> {
  if (!sdk.has("dist/apis"))
    return ["This copy of the SDK has no dist/apis, so the MCP tools stay as they are."];

  const notices: string[] = [];
  const endpoints: Record<string, Endpoint> = {};
  const tools = list.map((entry, index) => {
    if (list.findIndex(({ name }) => name === entry.name) < index)
      throw new CodegenError(`Expected one tool named ${entry.name}, but found two.`);
    const method = readMethod(sdk, entry.method);
    endpoints[entry.method] = method.endpoint;
    for (const other of entry.alsoCalls ?? []) endpoints[other] = readMethod(sdk, other).endpoint;
    return defineTool(sdk, entry, method, (what) =>
      notices.push(`notice: ${entry.name} names ${what}, which this SDK lacks.`),
    );
  });

  for (const tool of tools) checkBrings(tool, tools);

  await output.add("src/generated/endpoints.ts", endpointsModule(endpoints));
  await output.add("src/generated/tools.ts", toolsModule(tools));
  await output.add("docs/tools.md", toolsPage(tools, endpoints));
  return notices;
}

/** Whoever is granted a tool gets those that it brings, so they must not write, or be newer than it. */
function checkBrings({ name, since, brings = [] }: ToolDefinition, tools: readonly ToolDefinition[]): void {
  const mayBring = (other: string): boolean =>
    tools.some((tool) => tool.name === other && !tool.writes && !tool.withWrites && tool.since <= since);
  const wrong = brings.find((other) => !mayBring(other));
  if (wrong)
    throw new CodegenError(
      `Expected ${name} to bring only older tools that never write, but found ${wrong}.`,
    );
}
