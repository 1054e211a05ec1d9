// The shape of a SQL tool, in a tools file or in code. The JSON Schema for editors is generated from it.
import { z } from "zod";
import { ToolName } from "./names.ts";

export const PARAMETER_TYPES = ["string", "int", "bigint", "double", "boolean", "date", "timestamp"] as const;

/** A value that the model gives. */
export interface ModelParameter {
  /** @default "string" */
  type?: (typeof PARAMETER_TYPES)[number] | undefined;
  description?: string | undefined;
  enum?: readonly (string | number)[] | undefined;
  /** Without one, the model must give a value. `null` is SQL's NULL. */
  default?: string | number | boolean | null | undefined;
  minimum?: number | undefined;
  maximum?: number | undefined;
  from?: undefined;
}

/** A value that the service gives, as a string. The model neither sees nor sets it. */
export interface CallerParameter {
  from: "external_id" | "user";
  description?: string | undefined;
}

/** What `defineSqlTool` takes, and one entry of a tools file. */
export interface SqlToolDefinition {
  name: string;
  title?: string | undefined;
  description: string;
  /** With a `:name` for each parameter. */
  statement: string;
  parameters?: Readonly<Record<string, ModelParameter | CallerParameter>> | undefined;
  /**
   * Skips the read-only guard. The tool is then offered only where writes are allowed.
   * @default false
   */
  writes?: boolean | undefined;
  /** The default is the configured warehouse, or a running one. */
  warehouse_id?: string | undefined;
  /**
   * The statement is cancelled after this long.
   * @default 45
   */
  timeout_seconds?: number | undefined;
}

const text = z.string().regex(/\S/, "may not be blank");

const ParameterSchema = z.strictObject({
  type: z
    .enum(PARAMETER_TYPES)
    .optional()
    .describe("The SQL type that it is bound as. The default is string."),
  description: text.optional().describe("For the model."),
  enum: z
    .array(z.union([z.string(), z.number()]))
    .min(1)
    .optional()
    .describe("The only values that it may have."),
  default: z
    .union([z.string(), z.number(), z.boolean(), z.null()])
    .optional()
    .describe("Without one, the model must give a value."),
  minimum: z.number().optional(),
  maximum: z.number().optional(),
  from: z
    .enum(["external_id", "user"])
    .optional()
    .describe("Takes the connection's external id or the portal's user. The model neither sees nor sets it."),
});

export type ParsedParameter = z.output<typeof ParameterSchema>;

export const SqlToolSchema = z.strictObject({
  name: ToolName,
  title: text.optional().describe("For people, as on the consent page."),
  description: text.describe("For the model."),
  statement: text.describe("One SQL statement, with a :name for each parameter."),
  parameters: z.record(z.string().regex(/^[A-Za-z]\w*$/), ParameterSchema).default({}),
  writes: z
    .boolean()
    .default(false)
    .describe("Skips the read-only guard. The tool is then offered only where writes are allowed."),
  warehouse_id: text.optional().describe("The default is the configured warehouse, or a running one."),
  timeout_seconds: z
    .int()
    .min(1)
    .max(600)
    .default(45)
    .describe("The statement is cancelled after this long."),
});

export const ToolsFileSchema = z
  .strictObject({ $schema: z.string().optional(), tools: z.array(SqlToolSchema) })
  .meta({ title: "dbx-tools-config tools file" });
