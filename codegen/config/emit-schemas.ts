import { compile, type JSONSchema } from "json-schema-to-typescript";
import type { ModelField } from "./model.ts";

/** The SDK leaves many fields without a doc comment, so the env name stands in. */
export function descriptionOf({ description, name, envName, auth }: ModelField): string {
  if (description) return description;
  const purpose = auth ? `, for ${auth} sign-in` : "";
  return `The SDK's ${name}${envName ? ` (${envName})` : ""}${purpose}.`;
}

export function jsonSchema(fields: readonly ModelField[]): JSONSchema {
  const properties = fields.map((field): [string, JSONSchema] => [
    field.name,
    {
      description: descriptionOf(field),
      type: field.type,
      ...(field.values && { enum: [...field.values] }),
      ...(field.format === "seconds" && { exclusiveMinimum: 0 as never }),
      ...(field.sensitive && { writeOnly: true }),
    },
  ]);
  return {
    $schema: "https://json-schema.org/draft/2020-12/schema",
    title: "ConfigParams",
    description: "The fields of the Databricks SDK's Config.",
    type: "object",
    properties: Object.fromEntries(properties),
    additionalProperties: false,
  };
}

export function paramsInterface(schema: JSONSchema): Promise<string> {
  return compile(schema, "ConfigParams", { bannerComment: "", format: false });
}

export function zodShapes(fields: readonly ModelField[]): string {
  const shape = (wrapper: string): string =>
    fields
      .map(
        (field) =>
          `${field.name}: ${zodType(field)}.${wrapper}().describe(${JSON.stringify(descriptionOf(field))}),`,
      )
      .join("\n");
  return `import { z } from "zod";

    export const exactShape = {\n${shape("optional")}\n};

    /** What is left after the parsers have run: \`null\` is a clear. */
    export const coercedShape = {\n${shape("nullish")}\n};`;
}

function zodType({ type, values, format }: ModelField): string {
  if (values) return `z.enum(${JSON.stringify(values)})`;
  return format === "seconds" ? "z.number().positive()" : `z.${type}()`;
}
