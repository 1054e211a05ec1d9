import { isUint8Array } from "node:util/types";
import { z } from "zod";
import type { Json } from "../../pool/api.ts";
import { isCredentialsError } from "../../pool/api-call.ts";
import { createIdentity, type Identity } from "../../pool/identity/identity.ts";
import { RateLimitError } from "../../transport/index.ts";
import { rejectUnknownOptions } from "../../util/option-error.ts";
import type { OptionNames } from "../../util/warnings.ts";
import { HiddenError, ToolError } from "../toolkit/errors.ts";
import { createCustomTool, type CustomTool, MAY_HAVE_WRITTEN } from "./custom-tool.ts";
import { ToolName } from "./names.ts";

/** What a tool's `run` gets besides its arguments. */
export interface CustomToolContext {
  /** Who the call acts as, for `query` or `identity.fetch`. */
  identity: Identity;
  /** Aborts if the caller gives up. */
  signal: AbortSignal;
  /** The connection's, if the call came through a link whose connection has one. */
  externalId: string | undefined;
  /** Who signed in, if the call came through a portal whose scopes let us ask. */
  user: string | undefined;
}

/** What `defineTool` takes. */
export interface CustomToolDefinition<Input extends z.ZodObject> {
  name: string;
  /** For people, as on the consent page. The default is made from the name. */
  title?: string | undefined;
  /** For the model. */
  description: string;
  input: Input;
  /** Whether it changes anything. If so, it is offered only where writes are allowed. */
  writes: boolean;
  /** The result is sent as JSON. The model sees the message of a `ToolError`, and of no other error. */
  run(this: void, args: z.output<Input>, context: CustomToolContext): unknown;
}

const FIELD_NAMES: OptionNames<CustomToolDefinition<z.ZodObject>> = {
  name: true,
  title: true,
  description: true,
  input: true,
  writes: true,
  run: true,
};

/**
 * Makes a tool out of your own code.
 *
 * @example
 * ```ts
 * const { z } = await import("zod");
 * const listDashboards = defineTool({
 *   name: "list_dashboards",
 *   description: "Lists the workspace's dashboards.",
 *   input: z.object({}),
 *   writes: false,
 *   run: async (_args, { identity, signal }) => (await identity.fetch("/api/2.0/lakeview/dashboards", { signal })).json(),
 * });
 * ```
 */
export function defineTool<Input extends z.ZodObject>(definition: CustomToolDefinition<Input>): CustomTool {
  checkDefinition(definition);
  const { name, title, description, input, writes, run } = definition;
  return createCustomTool({
    name,
    title,
    description,
    input,
    writes,
    isOpenWorld: true,
    async run(args, { api, caller: { externalId, user } }) {
      const identity = await createIdentity(await api.handOver());
      const signal = api.signal ?? new AbortController().signal;
      signal.throwIfAborted();
      return toResult(await run(args, { identity, signal, externalId, user }));
    },
    onError(error) {
      const isForAgent =
        error instanceof ToolError || error instanceof RateLimitError || isCredentialsError(error);
      const advice = writes ? MAY_HAVE_WRITTEN : "If it fails again, tell the user.";
      throw isForAgent ? error : new HiddenError(`The tool ${name} failed. ${advice}`, error);
    },
  });
}

function checkDefinition(definition: CustomToolDefinition<z.ZodObject>): void {
  rejectUnknownOptions("defineTool", definition, FIELD_NAMES);
  const { name, title, description, input, writes, run } = definition;
  const isText = (value: unknown): boolean => typeof value === "string" && value.trim() !== "";
  const problem = [
    !ToolName.safeParse(name).success &&
      "name must start with a letter, and have up to 64 letters, digits, _ and -",
    title !== undefined && !isText(title) && "title must be text",
    !isText(description) && "description is required",
    !(input instanceof z.ZodObject) && "input must be a Zod object, such as z.object({})",
    typeof writes !== "boolean" && "writes must be true or false",
    typeof run !== "function" && "run must be a function",
  ].find(Boolean);
  if (problem) throw new TypeError(`defineTool: ${problem}.`);
}

/** MCP takes only an object. The rows of `query` may hold bigints and bytes, which JSON lacks. */
function toResult(returned: unknown): Json {
  const text = JSON.stringify(returned ?? {}, function (this: Json, key: string, value: unknown) {
    const original = this[key];
    if (isUint8Array(original)) return Buffer.from(original).toString("base64");
    return typeof value === "bigint" ? String(value) : value;
  });
  const result: unknown = JSON.parse(text);
  return typeof result === "object" && result !== null && !Array.isArray(result)
    ? (result as Json)
    : { result };
}
