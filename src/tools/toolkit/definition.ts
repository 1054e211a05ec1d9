// The shape of the generated MCP tool definitions.

export interface JsonSchema {
  readonly type?: "string" | "integer" | "number" | "boolean" | "array" | "object";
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
  readonly openWorldHint: boolean;
}

/** What an agent is told of a tool's effects. */
export interface Presentation {
  readonly description: string;
  readonly annotations: Annotations;
}

/** What an agent is told of a tool. */
export interface ListedTool extends Presentation {
  readonly name: string;
  readonly title: string;
  readonly inputSchema: JsonSchema;
}

export interface ToolDefinition<Method extends string = string> extends ListedTool {
  /** Without one, the tool is always offered. */
  readonly tag?: string;
  /** The revision of the tool list that added it. A record from an earlier revision does not get it through its tag. */
  readonly since: number;
  /** It returns the contents of tables or files, and not only their names and settings. */
  readonly readsData?: boolean;
  /** Where nothing may write, it does the same as this tool, and so is left out beside it unless it is named. */
  readonly readOnlyTwinOf?: string;
  /** It is offered only where writes are allowed. */
  readonly writes: boolean;
  /** The description and annotations to use where writes are allowed, if they differ. */
  readonly withWrites?: Presentation;
  /** Arguments of which exactly one must be given. */
  readonly oneOf?: readonly string[];
  /** Arguments, or fields of them, whose text may be JSON. Some clients parse such a text before they send it. */
  readonly takesJson?: readonly string[];
  /** The argument that takes a warehouse's id, and so its HTTP path too. */
  readonly warehouseArgument?: string;
  /** Tools that finish what this one starts. They are offered with it, whatever their tag, so a released list must not grow. */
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
