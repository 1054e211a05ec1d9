// The tools of one server or one `createTools` call, of which each request gets those that it is allowed.
import { LRUCache } from "lru-cache";
import { TAGS, type ToolTag } from "../generated/tools.ts";
import { OptionError } from "../util/option-error.ts";
import { type OptionNames, warnOnce } from "../util/warnings.ts";
import { builtInTool } from "./built-in.ts";
import { type CustomTool, toolOf } from "./custom/custom-tool.ts";
import { instructionsFor } from "./instructions.ts";
import {
  allowedByAll,
  builtInsOf,
  type FullSelection,
  isBuiltIn,
  tagsGiven,
  type ToolSelection,
  unknownToolIn,
} from "./selection.ts";
import type { ListedTool } from "./toolkit/definition.ts";
import type { Caller, Tool } from "./toolkit/tool.ts";

const MAX_CACHED_TOOLSETS = 500;

/** Which tools to offer. */
export interface ToolOptions {
  /**
   * Offers the tools that change things, and lets `execute_sql` write.
   * @default false
   */
  allowWrites?: boolean | undefined;
  /** The groups of tools to offer. The default is all but `files`, or none if there are `tools`. */
  tags?: readonly ToolTag[] | undefined;
  /** Single tools to offer, ours or yours, besides those of `tags`. */
  tools?: readonly string[] | undefined;
  /** Your own, from `defineTool` or `defineSqlTool`. They are offered unless `tools` leaves them out. */
  customTools?: readonly CustomTool[] | undefined;
}

export const TOOL_OPTION_NAMES: OptionNames<ToolOptions> = {
  allowWrites: true,
  tags: true,
  tools: true,
  customTools: true,
};

/** What one request is offered. */
export interface Toolset {
  readonly allowWrites: boolean;
  readonly tools: ReadonlyMap<string, Tool>;
  /** The response to `tools/list`. */
  readonly listing: ListedTool[];
  readonly instructions: string;
}

export class Toolbox {
  readonly selection: FullSelection;
  /** The operator's tools, offered or not. Each replaces any of ours with its name. */
  readonly custom: ReadonlyMap<string, Tool>;
  readonly #toolsets = new LRUCache<string, Toolset>({ max: MAX_CACHED_TOOLSETS });

  constructor(options: ToolOptions) {
    const { allowWrites = false, tags, tools } = options;
    if (typeof allowWrites !== "boolean") throw new TypeError("allowWrites must be true or false.");
    if (tags !== undefined && (!Array.isArray(tags) || tags.some((tag: ToolTag) => !TAGS.includes(tag))))
      throw new OptionError("tags", `must be a list out of ${TAGS.join(", ")}.`);
    this.custom = readCustomTools(options.customTools);
    const customNames = [...this.custom.keys()];
    if (tools !== undefined) checkNames(tools, customNames);
    this.selection = {
      allowWrites,
      ...tagsGiven(options),
      tools: tools?.filter((name) => !this.custom.has(name)) ?? [],
      customTools: customNames.filter((name) => tools?.includes(name) ?? true),
    };
    if (!allowWrites) this.#warnOfNamedWriters(tools ?? []);
  }

  /** The tools that this and every one of `limits` allow, and for which the caller has the values that they need. */
  toolsetFor(caller: Caller, ...limits: ToolSelection[]): Toolset {
    const fields = limits.map(({ allowWrites, tags, revision, tools, customTools }) => [
      allowWrites,
      tags,
      revision,
      tools,
      customTools,
    ]);
    const known = { externalId: Boolean(caller.externalId?.trim()), user: Boolean(caller.user?.trim()) };
    const key = JSON.stringify([known, fields]);
    let toolset = this.#toolsets.get(key);
    if (!toolset) this.#toolsets.set(key, (toolset = this.#assemble(this.#allowedWith(limits), known)));
    return toolset;
  }

  /** A tool that keeps an agent to its caller's rows is pointless beside one that reads any. */
  warnOfUndoneLimits(caller: Caller): void {
    const offered = [...this.toolsetFor(caller).tools.values()];
    const limited = offered.filter(({ needs }) => needs?.length).map(({ listed }) => listed.name);
    const readers = offered
      .filter(({ definition }) => definition?.readsData)
      .map(({ listed }) => listed.name);
    if (limited.length === 0 || readers.length === 0) return;
    warnOnce(
      `${limited.join(", ")} takes a value from the caller, but is offered beside ${readers.join(", ")}, ` +
        "with which an agent can read other callers' data. Name only the tools that are needed.",
    );
  }

  #warnOfNamedWriters(names: readonly string[]): void {
    const writers = names.filter((name) => (this.custom.get(name) ?? builtInTool(name)).writes);
    if (writers.length > 0)
      warnOnce(
        `Writes are not allowed (allowWrites, --allow-writes), so these are not offered: ${writers.join(", ")}.`,
      );
  }

  /** A tool of ours that has been replaced is not offered, so naming it must not bring others. */
  #allowedWith(limits: ToolSelection[]): FullSelection {
    const isOffered = (name: string): boolean => !this.custom.has(name);
    const narrowed = limits.map((limit) => ({ ...limit, tools: limit.tools?.filter(isOffered) }));
    return allowedByAll(this.selection, ...narrowed);
  }

  #assemble(selection: FullSelection, known: Record<keyof Caller, boolean>): Toolset {
    const { allowWrites, customTools } = selection;
    const ours = builtInsOf(selection, [...this.custom.keys()]);
    const theirs = [...this.custom.values()].filter(
      ({ listed, writes, needs = [] }) =>
        customTools.includes(listed.name) && (allowWrites || !writes) && needs.every((value) => known[value]),
    );
    const offered = [...ours.map(({ name }) => builtInTool(name)), ...theirs];
    return {
      allowWrites,
      tools: new Map(offered.map((tool) => [tool.listed.name, tool])),
      listing: offered.map(({ listed, definition }) => ({
        ...listed,
        ...(allowWrites && definition?.withWrites),
      })),
      instructions: instructionsFor(
        allowWrites,
        ours.map(({ name }) => name),
      ),
    };
  }
}

function readCustomTools(given: readonly CustomTool[] = []): Map<string, Tool> {
  if (!Array.isArray(given)) throw new OptionError("customTools", "must be a list.");
  const tools = new Map<string, Tool>();
  for (const [index, handle] of (given as readonly CustomTool[]).entries()) {
    const tool = toolOf(handle);
    if (!tool) throw new OptionError("customTools", "must come from defineTool or defineSqlTool.", index);
    const { name } = tool.listed;
    if (tools.has(name)) throw new OptionError("customTools", `has two tools named ${name}.`);
    if (isBuiltIn(name)) warnOnce(`Your tool ${name} replaces the built-in tool of that name.`);
    tools.set(name, tool);
  }
  return tools;
}

function checkNames(names: readonly string[], customNames: readonly string[]): void {
  if (!Array.isArray(names) || names.some((name) => typeof name !== "string"))
    throw new OptionError("tools", "must be a list of names.");
  const problem = unknownToolIn(names, customNames);
  if (problem) throw new OptionError("tools", problem);
}
