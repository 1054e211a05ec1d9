// Our own tools: each joins a generated definition to its handler.
import { type ToolArguments, TOOLS } from "../generated/tools.ts";
import { HANDLERS } from "./handlers.ts";
import { argumentReader } from "./toolkit/arguments.ts";
import { runSimpleTool } from "./toolkit/simple-tool.ts";
import type { Definition, Tool } from "./toolkit/tool.ts";

const definitions: readonly Definition[] = TOOLS;
const tools = new Map(definitions.map((definition) => [definition.name, toTool(definition)]));

export function builtInTool(name: string): Tool {
  return tools.get(name)!;
}

function toTool(definition: Definition): Tool {
  const { name, title, description, annotations, inputSchema, writes } = definition;
  const readArguments = argumentReader(definition);
  const handler = (HANDLERS[name as keyof ToolArguments] ?? runSimpleTool) as typeof runSimpleTool;
  return {
    listed: { name, title, description, annotations, inputSchema },
    writes,
    definition,
    run: async (given, context) => handler(readArguments(given), { ...context, definition }),
  };
}
