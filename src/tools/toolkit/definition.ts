// The shape of the generated MCP tool definitions.

export interface JsonSchema {
  readonly type?: "string" | "integer" | "boolean" | "array" | "object";
  readonly description?: string;
  readonly default?: number;
  readonly enum?: readonly string[];
  readonly pattern?: string;
  readonly minLength?: number;
  readonly maxLength?: number;
  readonly minimum?: number;
  readonly maximum?: number;
  readonly items?: JsonSchema;
  readonly properties?: Readonly<Record<string, JsonSchema>>;
  readonly required?: readonly string[];
  readonly additionalProperties?: false | JsonSchema;
}

/** The fields to keep. `true` keeps all that is below. */
export interface Selection {
  readonly [field: string]: Selection | true;
}

export interface Annotations {
  readonly readOnlyHint: boolean;
  readonly destructiveHint: boolean;
  readonly idempotentHint: boolean;
}

/** What an agent is told of a tool's effects. */
export interface Presentation {
  readonly description: string;
  readonly annotations: Annotations;
}

export interface ToolDefinition<Method extends string = string> extends Presentation {
  readonly name: string;
  /** Without one, the tool is always offered. */
  readonly tag?: string;
  /** It is offered only where writes are allowed. */
  readonly writes: boolean;
  /** The description and annotations to use where writes are allowed, if they differ. */
  readonly withWrites?: Presentation;
  readonly inputSchema: JsonSchema;
  /** Arguments of which exactly one must be given. */
  readonly oneOf?: readonly string[];
  /** Arguments, or fields of them, whose text may be JSON. Some clients parse such a text before they send it. */
  readonly takesJson?: readonly string[];
  /** The argument that takes a warehouse's id, and so its HTTP path too. */
  readonly warehouseArgument?: string;
  /** Tools that this one's results tell the agent to call. They are offered with it, whatever their own tag. */
  readonly brings?: readonly string[];
  readonly method: Method;
  /** Sent unless an argument says otherwise. */
  readonly sends?: Readonly<Record<string, string | number | boolean>>;
  /** The field of the response that holds a page of items. */
  readonly list?: string;
  readonly result: Selection;
  /** What to say once an action has been accepted. */
  readonly done?: string;
}
