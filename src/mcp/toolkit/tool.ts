import type { Method } from "../../generated/tools.ts";
import type { Api, Json } from "./api.ts";
import type { ToolDefinition } from "./definition.ts";

export type Definition = ToolDefinition<Method>;

export interface ToolContext {
  readonly api: Api;
  readonly allowWrites: boolean;
  /** Aborts when the server begins to shut down. */
  readonly draining: AbortSignal;
  /** Tells a client that asked for progress. */
  report(this: void, message: string): Promise<void>;
}

export type Handler<Arguments = Json> = (
  args: Arguments,
  context: ToolContext,
  definition: Definition,
) => Promise<Json>;

export interface Tool {
  readonly name: string;
  run(given: unknown, context: ToolContext): Promise<Json>;
}
