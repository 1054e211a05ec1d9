import { actorOf, type Identity } from "../pool/identity/identity.ts";
import { OptionError, rejectUnknownOptions } from "../util/option-error.ts";
import type { OptionNames } from "../util/warnings.ts";
import type { Log } from "./log.ts";
import { readQueryTags } from "./query-tags.ts";
import { runTool, type ToolSession } from "./run.ts";
import { TOOL_OPTION_NAMES, Toolbox, type ToolOptions } from "./toolbox.ts";
import type { Annotations } from "./toolkit/definition.ts";
import { HiddenError, ToolError } from "./toolkit/errors.ts";

/** Options of `createTools`. */
export interface CreateToolsOptions extends ToolOptions {
  /** For a custom tool, such as one with `from: "external_id"`. Without it, that tool is left out. */
  externalId?: string | undefined;
  /** The same, for `from: "user"`. */
  user?: string | undefined;
  /** Tags for every SQL statement, such as `{ team: "data" }`. The tool's name is added. */
  queryTags?: Readonly<Record<string, string>> | undefined;
  /** Called for each tool call. By default nothing is logged. */
  log?: Log | undefined;
}

const OPTION_NAMES: OptionNames<CreateToolsOptions> = {
  ...TOOL_OPTION_NAMES,
  externalId: true,
  user: true,
  queryTags: true,
  log: true,
};

/** A JSON Schema of an object. It is a type and not an interface, so that it fits the schema types of agent libraries. */
export type InputSchema = { type: "object"; properties: Record<string, object>; required?: string[] };

/** A tool that acts as one identity, for any agent library. */
export interface AgentTool {
  name: string;
  title: string;
  description: string;
  inputSchema: InputSchema;
  /** MCP's hints about its effects. */
  annotations: Annotations;
  /** Checks the model's arguments, and resolves to the result. It rejects with a `ToolError`, whose message is for the model. */
  execute(
    this: void,
    args?: unknown,
    options?: { signal?: AbortSignal | undefined },
  ): Promise<Record<string, unknown>>;
}

/**
 * The MCP server's tools, for an agent in your own process. It makes no request, so call it for each chat.
 *
 * @example
 * ```ts
 * const identity = await createClientPool().identity({ env: request.headers });
 * const tools = createTools(identity, { tags: ["catalog"], tools: ["execute_sql"] });
 * const result = await tools.find(({ name }) => name === "execute_sql")?.execute({ statement: "SELECT 1" });
 * ```
 */
export function createTools(identity: Identity, options: CreateToolsOptions = {}): AgentTool[] {
  // An agent can do something else while it waits, so a 429 goes straight to it.
  const actor = { ...actorOf(identity), retry: false };
  rejectUnknownOptions("createTools", options, OPTION_NAMES);
  const { externalId, user, log = () => undefined } = options;
  if (typeof log !== "function") throw new OptionError("log", "must be a function.");
  for (const [option, value] of Object.entries({ externalId, user }))
    if (value !== undefined && typeof value !== "string") throw new OptionError(option, "must be a string.");

  const via = { ...(externalId?.trim() && { externalId }), ...(user?.trim() && { user }) };
  const toolbox = new Toolbox(options);
  toolbox.warnOfUndoneLimits(via);
  const toolset = toolbox.toolsetFor(via);
  const session: ToolSession = {
    toolset,
    via,
    log,
    actor: () => actor,
    queryTags: readQueryTags(options.queryTags),
  };

  return toolset.listing.map((listed) => ({
    // Some libraries change a schema in place.
    ...(structuredClone(listed) as Omit<AgentTool, "execute">),
    async execute(args, { signal } = {}) {
      const outcome = await actor.network.starting.track(
        runTool(session, toolset.tools.get(listed.name)!, args ?? {}, { signal }),
      );
      if ("result" in outcome) return outcome.result;
      signal?.throwIfAborted();
      const { text, cause } = outcome.failure;
      throw new HiddenError(
        text,
        cause instanceof ToolError && cause.cause !== undefined ? cause.cause : cause,
      );
    },
  }));
}
