import type { Endpoint } from "../../src/pool/api.ts";
import type { JsonSchema, ToolDefinition } from "../../src/tools/toolkit/definition.ts";
import { code, markdownTable } from "../markdown.ts";

export function endpointsModule(endpoints: Record<string, Endpoint>): string {
  return `export type Method = keyof typeof ENDPOINTS;

    export const ENDPOINTS = ${JSON.stringify(endpoints)} as const;`;
}

export function toolsModule(tools: readonly ToolDefinition[]): string {
  const argumentTypes = tools.map(({ name, inputSchema }) => `${name}: ${typeOf(inputSchema)};`);
  const tags = [...new Set(tools.flatMap(({ tag }) => tag ?? []))];
  return `/** A group of tools that can be offered or withheld as one. */
    export type ToolTag = ${tags.map((tag) => JSON.stringify(tag)).join(" | ")};

    export const TAGS: readonly ToolTag[] = ${JSON.stringify(tags)};

    /** The newest revision of the tool list. A link, a portal or a consent records the one whose tools its tags mean. */
    export const TOOLS_REVISION = ${Math.max(...tools.map(({ since }) => since))};

    /** Each tool's arguments, once they are checked and have their defaults. */
    export interface ToolArguments { ${argumentTypes.join("\n")} }

    export const TOOLS = ${JSON.stringify(tools)} as const;`;
}

function typeOf(schema: JsonSchema): string {
  if (schema.items) return `Array<${typeOf(schema.items)}>`;
  if (schema.additionalProperties) return `Record<string, ${typeOf(schema.additionalProperties)}>`;
  if (!schema.properties) return schema.type === "integer" ? "number" : `${schema.type}`;
  const members = Object.entries(schema.properties).map(([name, field]) => {
    const isPresent = schema.required?.includes(name) || field.default !== undefined;
    return `${name}${isPresent ? "" : "?"}: ${typeOf(field)}`;
  });
  return members.length > 0 ? `{ ${members.join("; ")} }` : "Record<string, never>";
}

export function toolsPage(tools: readonly ToolDefinition[], endpoints: Record<string, Endpoint>): string {
  const sections = tools.map(
    ({ name, tag, writes, description, withWrites, method, inputSchema, brings, readOnlyTwinOf }) => {
      const { method: verb, path } = endpoints[method]!;
      const offeredWith = tools.filter(({ brings }) => brings?.includes(name)).map((tool) => tool.name);
      const offered = [
        tag ? `Tag ${code([tag])}.` : "Always offered.",
        offeredWith.length > 0 && `Also offered with ${code(offeredWith)}.`,
        brings && `Brings ${code(brings)}.`,
        readOnlyTwinOf &&
          `Without \`--allow-writes\` it is the same as ${code([readOnlyTwinOf])}, and is offered beside it only if named.`,
        writes && "Needs `--allow-writes`.",
      ];
      const rows = Object.entries(inputSchema.properties ?? {}).map(([argument, schema]) => [
        code([argument]),
        `${schema.type}`,
        inputSchema.required?.includes(argument) ? "required" : `${schema.default ?? ""}`,
        `${schema.description}`,
      ]);
      const paragraphs = [
        `## ${code([name])}`,
        description,
        withWrites && `With \`--allow-writes\`: ${withWrites.description.split(/(?<=\.) /)[0]}`,
        [...offered, `Calls ${code([`${verb} ${path}`])}.`].filter(Boolean).join(" "),
        rows.length > 0 && markdownTable(["Argument", "Type", "Default", "Meaning"], rows),
      ];
      return paragraphs.filter(Boolean).join("\n\n");
    },
  );
  return [
    "# Tools",
    `The ${tools.length} tools of the [MCP server](mcp.md), as an agent sees them.`,
    ...sections,
  ].join("\n\n");
}
