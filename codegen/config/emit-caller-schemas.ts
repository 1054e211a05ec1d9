// What a caller may set, as a Zod shape and as a JSON Schema. Both are written from one list of constraints.
import type { Format } from "../../src/normalize/field.ts";
import { descriptionOf } from "./emit-schemas.ts";
import type { ConfigModel, ModelField } from "./model.ts";

/** Uses the keywords of JSON Schema. */
interface Constraint {
  readonly type: ModelField["type"];
  readonly enum?: readonly (string | boolean)[];
  readonly pattern?: string;
  readonly exclusiveMinimum?: number;
}

const ONE_LINE = String.raw`^[^\r\n]+$`;
const SERVICE_ACCOUNT_KEY = String.raw`^\s*\{[\s\S]*"service_account"`;

/** An approximation of each format, for validators that cannot run our parsers. */
const PATTERNS: Partial<Record<Format, string>> = {
  host: String.raw`^(?:https?://)?(?:[\w.-]+|\[[\da-fA-F:]+\])(?::\d+)?(?:[/?#]\S*)?$`,
  id: String.raw`^[A-Za-z0-9][\w.-]*$`,
  warehouse: String.raw`^(?:/?sql/1\.0/(?:warehouses|endpoints)/)?[A-Za-z0-9][\w.-]*$`,
  token: "^(?:[Bb]earer +)?[!-~]+$",
  text: ONE_LINE,
  password: ONE_LINE,
};

export function callerJsonSchema(model: ConfigModel): object {
  const properties = callerFields(model).map(([field, constraint]): [string, object] => [
    field.name,
    {
      description: descriptionOf(field),
      ...constraint,
      type: [constraint.type, "null"],
      ...(constraint.enum && { enum: [...constraint.enum, null] }),
      ...(field.sensitive && { writeOnly: true }),
    },
  ]);
  return {
    // The only draft that Ajv knows by default.
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "CallerParams",
    description: "The Databricks settings that a caller may send. null clears one.",
    type: "object",
    properties: Object.fromEntries(properties),
    // Given `false`, Fastify would drop a misspelt credential, and the request would run as the service.
    additionalProperties: { not: {} },
  };
}

export function callerZodShape(model: ConfigModel): string {
  const lines = callerFields(model).map(([field, constraint]) => {
    const secret = field.sensitive ? ".meta({ writeOnly: true })" : "";
    return `${field.name}: ${zodType(constraint)}.nullable()${secret}.describe(${JSON.stringify(descriptionOf(field))}),`;
  });
  return `/** What a caller may set, after the parsers have run. */
    export const callerShape = {\n${lines.join("\n")}\n};`;
}

function callerFields(model: ConfigModel): [ModelField, Constraint][] {
  return model.fields
    .filter(({ caller }) => caller !== "never")
    .map((field) => [field, constraintOf(field, model)]);
}

function constraintOf(field: ModelField, { authTypes }: ConfigModel): Constraint {
  const { name, type, caller, format, values } = field;
  if (caller === "only-false") return { type, enum: [false] };
  if (caller === "inline-key") return { type, pattern: SERVICE_ACCOUNT_KEY };
  if (name === "authType") {
    return { type, enum: authTypes.filter(({ secret }) => secret).map(({ authType }) => authType) };
  }
  if (values) return { type, enum: values };
  if (format === "seconds") return { type, exclusiveMinimum: 0 };
  const pattern = PATTERNS[format];
  return pattern ? { type, pattern } : { type };
}

function zodType({ type, enum: values, pattern, exclusiveMinimum }: Constraint): string {
  if (values) return `z.literal(${JSON.stringify(values)})`;
  if (pattern) return `z.string().regex(new RegExp(${JSON.stringify(pattern)}))`;
  return exclusiveMinimum === undefined ? `z.${type}()` : `z.number().gt(${exclusiveMinimum})`;
}
