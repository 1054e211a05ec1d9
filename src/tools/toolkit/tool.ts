import type { Method } from "../../generated/endpoints.ts";
import type { ToolArguments } from "../../generated/tools.ts";
import type { QueryTag } from "../../sql/query-tags.ts";
import type { Json } from "../../pool/api.ts";
import type { Waiter } from "../../pool/poll.ts";
import type { ListedTool, ToolDefinition } from "./definition.ts";
import type { Remedies } from "./remedies.ts";

export type Definition = ToolDefinition<Method>;

/** What the service knows of whoever is calling. The model can neither see nor set it. */
export interface Caller {
  readonly externalId?: string | undefined;
  readonly user?: string | undefined;
}

/** For asking what some caller could be offered. */
export const ANY_CALLER: Caller = { externalId: "any", user: "any" };

export interface CallContext extends Waiter {
  readonly caller: Caller;
  readonly remedies: Remedies;
  readonly allowWrites: boolean;
  /** For every statement that this call runs. */
  readonly queryTags: readonly QueryTag[] | undefined;

  /** Names the call's statement in the log, however the call ends. */
  logStatement(this: void, id: string | undefined): void;
}

export interface ToolContext extends CallContext {
  readonly definition: Definition;
}

/** The arguments have been validated against the tool's schema, and have their defaults. */
export type Handler<Name extends keyof ToolArguments> = (
  args: ToolArguments[Name],
  context: ToolContext,
) => Promise<Json>;

export interface Tool {
  readonly listed: ListedTool;
  readonly writes: boolean;
  /** Only one of ours has it. */
  readonly definition?: Definition;
  /** It is offered only to a caller who has these. */
  readonly needs?: readonly (keyof Caller)[];
  run(given: unknown, context: CallContext): Promise<Json>;
}
