import type { Annotations, JsonSchema, ToolDefinition } from "../../src/tools/toolkit/definition.ts";

/** What a tool does to the workspace. A read-only server does not offer a tool that `writes`. */
export const EFFECTS = {
  reads: effect(false, { readOnlyHint: true, destructiveHint: false, idempotentHint: true }),
  /** Cancels work that the caller started. */
  withdraws: effect(false, { readOnlyHint: false, destructiveHint: false, idempotentHint: true }),
  /** Changes no data, but is recorded, and gives a different result each time. */
  asks: effect(false, { readOnlyHint: true, destructiveHint: false, idempotentHint: false }),
  starts: effect(true, { readOnlyHint: false, destructiveHint: false, idempotentHint: true }),
  /** May end work that is under way. */
  stops: effect(true, { readOnlyHint: false, destructiveHint: true, idempotentHint: true }),
  anything: effect(true, { readOnlyHint: false, destructiveHint: true, idempotentHint: false }),
};

function effect(writes: boolean, annotations: Annotations): Pick<ToolDefinition, "writes" | "annotations"> {
  return { writes, annotations };
}

export interface ArgumentEntry {
  /** The default is the first sentence of the SDK's doc comment. */
  readonly description?: string;
  /** Descriptions for the fields of an object, or of a list's objects. */
  readonly fields?: Readonly<Record<string, string>>;
  /** Added to what the SDK's type gives. */
  readonly schema?: JsonSchema;
  /** The default is as the SDK has it, and `false` for an `own` argument. */
  readonly required?: boolean;
  /** The tool's own code reads this argument, and it is not sent to the API. */
  readonly own?: boolean;
  /** The required API argument that the tool's code derives from this one. */
  readonly fills?: string;
}

export interface ToolEntry extends Pick<
  ToolDefinition,
  "name" | "tag" | "sends" | "oneOf" | "takesJson" | "warehouseArgument" | "brings" | "done"
> {
  /** `module.Service.method` in the SDK, or a key of `EXTRA_METHODS`. */
  readonly method: string;
  /** Other methods that the tool's own code calls. */
  readonly alsoCalls?: readonly string[];
  /** The default is the first sentence of the SDK's doc comment. */
  readonly description?: string;
  /** Required, except for a GET, where the default is `reads`. */
  readonly effect?: keyof typeof EFFECTS;
  readonly withWrites?: { readonly effect: keyof typeof EFFECTS; readonly description: string };
  readonly args?: Readonly<Record<string, ArgumentEntry>>;
  /** The fields to keep of the response, or of each item in a list, as dotted paths separated by spaces. */
  readonly result?: string;
}
