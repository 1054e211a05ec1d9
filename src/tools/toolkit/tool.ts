import type { Method } from "../../generated/endpoints.ts";
import type { ToolArguments } from "../../generated/tools.ts";
import type { QueryTag } from "../../sql/query-tags.ts";
import type { Json } from "../../pool/api.ts";
import type { Waiter } from "../../pool/poll.ts";
import type { ToolDefinition } from "./definition.ts";

export type Definition = ToolDefinition<Method>;

export interface ToolContext extends Waiter {
  readonly definition: Definition;

  readonly allowWrites: boolean;
  /** For every statement that this call runs. */
  readonly queryTags: readonly QueryTag[] | undefined;

  /** Names the call's statement in the log, however the call ends. */
  logStatement(this: void, id: string | undefined): void;
}

/** The arguments have been validated against the tool's schema, and have their defaults. */
export type Handler<Name extends keyof ToolArguments> = (
  args: ToolArguments[Name],
  context: ToolContext,
) => Promise<Json>;

export interface Tool {
  readonly definition: Definition;
  run(given: unknown, context: ToolContext): Promise<Json>;
}
