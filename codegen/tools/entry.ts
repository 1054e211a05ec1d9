import type { JsonSchema, ToolDefinition } from "../../src/tools/toolkit/definition.ts";
import type { EFFECTS } from "../../src/tools/toolkit/effects.ts";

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
  | "name"
  | "tag"
  | "sends"
  | "oneOf"
  | "takesJson"
  | "warehouseArgument"
  | "brings"
  | "done"
  | "readsData"
  | "readOnlyTwinOf"
> {
  /** A new tool gets one more than the highest revision that has been released. The first tools have 1, the default. */
  readonly since?: number;
  /** The default is made from the name. */
  readonly title?: string;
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
