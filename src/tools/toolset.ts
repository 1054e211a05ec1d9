// Which tools are offered, and the code behind each.
import type { JsonSchema, Presentation } from "./toolkit/definition.ts";
import { DEFAULT_TAGS } from "./default-tags.ts";
import { TAGS, type ToolArguments, TOOLS, type ToolTag } from "../generated/tools.ts";
import { OptionError } from "../util/option-error.ts";
import { instructionsFor } from "./instructions.ts";
import { argumentReader } from "./toolkit/arguments.ts";
import { truncateToFit } from "./toolkit/truncate.ts";
import { runSimpleTool } from "./toolkit/simple-tool.ts";
import type { Definition, Tool } from "./toolkit/tool.ts";
import { HANDLERS } from "./handlers.ts";

/** What an agent is told of a tool. */
export interface ListedTool extends Presentation {
  readonly name: string;
  readonly inputSchema: JsonSchema;
}

export interface Toolset {
  readonly allowWrites: boolean;
  readonly tags: readonly ToolTag[];
  readonly tools: ReadonlyMap<string, Tool>;
  /** The response to `tools/list`. */
  readonly listing: ListedTool[];
  readonly instructions: string;
}

// This cache needs no limit, since there are few combinations of options.
const toolsets = new Map<string, Toolset>();

export function toolsetFor(allowWrites: boolean = false, wanted: readonly string[] = DEFAULT_TAGS): Toolset {
  if (typeof allowWrites !== "boolean") throw new TypeError("allowWrites must be true or false.");
  if (!Array.isArray(wanted) || wanted.some((tag: ToolTag) => !TAGS.includes(tag))) {
    throw new OptionError("tags", `must be a list out of ${TAGS.join(", ")}.`);
  }
  const tags = TAGS.filter((tag) => wanted.includes(tag));
  const key = `${allowWrites} ${tags.join()}`;
  if (!toolsets.has(key)) toolsets.set(key, assemble(allowWrites, tags));
  return toolsets.get(key)!;
}

function assemble(allowWrites: boolean, tags: readonly ToolTag[]): Toolset {
  const definitions: readonly Definition[] = TOOLS;
  const chosen = definitions.filter(
    ({ tag, writes }) => (!tag || tags.includes(tag as ToolTag)) && (allowWrites || !writes),
  );
  const offered = definitions.filter(
    (tool) => chosen.includes(tool) || chosen.some(({ brings }) => brings?.includes(tool.name)),
  );
  const listing = offered.map(({ name, description, annotations, inputSchema, withWrites }) => {
    return { name, description, annotations, inputSchema, ...(allowWrites ? withWrites : {}) };
  });
  return {
    allowWrites,
    tags,
    listing,
    instructions: instructionsFor(allowWrites, tags),
    tools: new Map(offered.map((definition) => [definition.name, toTool(definition)])),
  };
}

function toTool(definition: Definition): Tool {
  const readArguments = argumentReader(definition);
  const handler = (HANDLERS[definition.name as keyof ToolArguments] ?? runSimpleTool) as typeof runSimpleTool;
  return {
    definition,
    run: async (given, context) => truncateToFit(await handler(readArguments(given), context)),
  };
}
