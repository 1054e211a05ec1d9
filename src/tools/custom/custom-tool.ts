// What the operator's tools have in common, whether they run code or a statement.
import { z } from "zod";
import type { Json } from "../../pool/api.ts";
import { invalidArguments } from "../toolkit/arguments.ts";
import { coerceArguments } from "../toolkit/coerce-arguments.ts";
import type { JsonSchema, ListedTool } from "../toolkit/definition.ts";
import { EFFECTS } from "../toolkit/effects.ts";
import { titleOf } from "../toolkit/title.ts";
import type { CallContext, Tool } from "../toolkit/tool.ts";

export const MAY_HAVE_WRITTEN = "It may have had an effect. Do not retry: tell the user.";

declare const opaque: unique symbol;

/** A tool of your own, for `customTools`. Get one from `defineTool` or `defineSqlTool`. */
export interface CustomTool {
  readonly name: string;
  readonly [opaque]: true;
}

interface Parts<Input extends z.ZodObject> extends Pick<Tool, "writes" | "needs"> {
  readonly name: string;
  readonly title?: string | undefined;
  readonly description: string;
  readonly input: Input;
  /** Whether it runs code that we cannot see. */
  readonly isOpenWorld: boolean;
  run(this: void, args: z.output<Input>, context: CallContext): Promise<Json>;
  /** Wraps all of a call, since checking its arguments may run the operator's code too. */
  readonly onError?: (error: unknown) => never;
}

const tools = new WeakMap<CustomTool, Tool>();

export function toolOf(handle: CustomTool): Tool | undefined {
  return tools.get(handle);
}

export function createCustomTool<Input extends z.ZodObject>(parts: Parts<Input>): CustomTool {
  const { name, title = titleOf(name), description, input, writes, needs, isOpenWorld, run, onError } = parts;
  const { $schema: _, ...inputSchema } = z.toJSONSchema(input, { io: "input" });
  const { annotations } = writes ? EFFECTS.anything : EFFECTS.reads;
  const listed: ListedTool = {
    name,
    title,
    description,
    annotations: { ...annotations, openWorldHint: annotations.openWorldHint || isOpenWorld },
    inputSchema: inputSchema as JsonSchema,
  };
  const call = async (given: unknown, context: CallContext): Promise<Json> =>
    run(await readArguments(given, input, listed), context);
  const handle = Object.freeze({ name }) as CustomTool;
  tools.set(handle, { listed, writes, needs, run: (given, context) => call(given, context).catch(onError) });
  return handle;
}

/** Arguments are converted only if they do not fit as they are, since here a null or a "" may be a real value. */
async function readArguments<Input extends z.ZodObject>(
  given: unknown,
  input: Input,
  listed: ListedTool,
): Promise<z.output<Input>> {
  const exact = await input.safeParseAsync(given);
  if (exact.success) return exact.data;
  const converted = await input.safeParseAsync(coerceArguments(given, listed.inputSchema), {
    reportInput: true,
  });
  if (converted.success) return converted.data;
  throw invalidArguments(listed, converted.error);
}
