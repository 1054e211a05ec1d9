// Which tools a server, a link, a portal or a consent allows, and what several of them allow together.
import { TAGS, TOOLS, TOOLS_REVISION, type ToolTag } from "../generated/tools.ts";
import { printableKey } from "../normalize/index.ts";
import { nearest } from "../util/nearest.ts";
import type { ToolDefinition } from "./toolkit/definition.ts";

const DEFINITIONS: readonly ToolDefinition[] = TOOLS;

export const BUILT_IN_NAMES: readonly string[] = DEFINITIONS.map(({ name }) => name);

// Files are off by default. They often hold private data that tables do not, such as keys and drafts.
const DEFAULT_TAGS: readonly ToolTag[] = TAGS.filter((tag) => tag !== "files");

// The default list of the last release that left it unstored. Never add to it: old records would gain tools.
const UNSTORED_TAGS: readonly ToolTag[] = [
  "catalog",
  "sql",
  "jobs",
  "clusters",
  "genie",
  "search",
  "functions",
  "pipelines",
];

/** As it is stored. An earlier release reads only the first two fields, which must never allow more than the whole does. */
export interface ToolSelection {
  readonly allowWrites: boolean;
  /** Only tags that are granted whole. */
  readonly tags?: readonly ToolTag[] | undefined;
  /** The revision of the tool list whose tools the tags mean. Without one, it is the first. */
  readonly revision?: number | undefined;
  /** Ours, by name. */
  readonly tools?: readonly string[] | undefined;
  /** The operator's. They are kept apart, since a later release may add a tool with the same name. */
  readonly customTools?: readonly string[] | undefined;
}

export type FullSelection = { readonly [Field in keyof ToolSelection]-?: NonNullable<ToolSelection[Field]> };

export function isBuiltIn(name: string): boolean {
  return BUILT_IN_NAMES.includes(name);
}

/** Completes a sentence about a list, if one of its names is no tool's. */
export function unknownToolIn(names: readonly string[], customNames: readonly string[]): string | undefined {
  const known = [...customNames, ...BUILT_IN_NAMES];
  const unknown = names.find((name) => !known.includes(name));
  if (unknown === undefined) return undefined;
  const meant = nearest(unknown, known, 3);
  return `names ${printableKey(unknown)}, which is no tool.${meant ? ` Did you mean ${meant}?` : ""}`;
}

/** Today's tools of these tags. Naming tools takes the place of the default tags. */
export function tagsGiven({
  tags,
  tools,
}: Pick<ToolSelection, "tags" | "tools">): Pick<FullSelection, "tags" | "revision"> {
  return { tags: tags ?? (tools ? [] : DEFAULT_TAGS), revision: TOOLS_REVISION };
}

export function allowedByAll(...selections: [ToolSelection, ...ToolSelection[]]): FullSelection {
  const all = selections.map(withDefaults);
  const byTags = {
    allowWrites: all.every(({ allowWrites }) => allowWrites),
    tags: TAGS.filter((tag) => all.every(({ tags }) => tags.includes(tag))),
    revision: Math.min(...all.map(({ revision }) => revision), TOOLS_REVISION),
  };
  const shared = DEFINITIONS.filter((definition) =>
    all.every((selection) => isChosen(definition, selection)),
  );
  const needsName = (definition: ToolDefinition): boolean =>
    !isInTags(definition, byTags) || all.some(({ tools }) => tools.includes(definition.name));
  return {
    ...byTags,
    tools: shared.filter(needsName).map(({ name }) => name),
    customTools: all[0]!.customTools.filter((name) =>
      all.every(({ customTools }) => customTools.includes(name)),
    ),
  };
}

/** Those of our tools that a selection offers, unless the operator's have `replaced` them. */
export function builtInsOf(selection: FullSelection, replaced: readonly string[]): ToolDefinition[] {
  const { allowWrites, tools } = selection;
  const available = DEFINITIONS.filter(({ name }) => !replaced.includes(name));
  const chosen = available.filter((definition) => isChosen(definition, selection));
  const isDuplicate = ({ name, readOnlyTwinOf }: ToolDefinition): boolean =>
    !allowWrites && !tools.includes(name) && chosen.some((other) => other.name === readOnlyTwinOf);
  const brought = chosen.flatMap(({ brings = [] }) => brings);
  return available.filter(
    (tool) => (chosen.includes(tool) && !isDuplicate(tool)) || brought.includes(tool.name),
  );
}

function withDefaults({
  allowWrites,
  tags = UNSTORED_TAGS,
  revision = 1,
  tools = [],
  customTools = [],
}: ToolSelection): FullSelection {
  return { allowWrites, tags, revision, tools, customTools };
}

function isChosen(definition: ToolDefinition, selection: FullSelection): boolean {
  const mayRun = ({ writes }: ToolDefinition): boolean => selection.allowWrites || !writes;
  const isNamed = (tool: ToolDefinition): boolean => selection.tools.includes(tool.name) && mayRun(tool);
  if (isNamed(definition) || (isInTags(definition, selection) && mayRun(definition))) return true;
  return DEFINITIONS.some((tool) => tool.brings?.includes(definition.name) && isNamed(tool));
}

function isInTags(
  { tag, since }: ToolDefinition,
  { tags, revision }: Pick<FullSelection, "tags" | "revision">,
): boolean {
  return since <= revision && (!tag || tags.includes(tag as ToolTag));
}
