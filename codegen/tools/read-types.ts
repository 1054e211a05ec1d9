// The SDK's model types, read from their syntax: a type checker would take seconds to start.
import {
  type InterfaceDeclaration,
  type JSDocableNode,
  type MethodDeclaration,
  Node,
  type PropertySignature,
  SyntaxKind,
  type TypeAliasDeclaration,
  type TypeNode,
} from "ts-morph";
import type { JsonSchema } from "../../src/tools/toolkit/definition.ts";
import { paragraphsOf, type Sdk, unreadable } from "../sdk.ts";

/**
 * Ids are strings, because JSON numbers lose digits past 2^53. The server accepts a smaller integer too, but
 * Vertex AI rejects a schema that allows both types.
 */
const ID: JsonSchema = { type: "string", pattern: "^\\d{1,19}$" };

const KEYWORDS: Readonly<Record<string, JsonSchema>> = {
  string: { type: "string" },
  number: { type: "integer" },
  boolean: { type: "boolean" },
};

export function firstSentence(node: JSDocableNode): string | undefined {
  return paragraphsOf(node)[0]?.split(/(?<=\.) (?=[A-Z])/)[0];
}

export function requestTypeOf(method: MethodDeclaration): TypeNode | undefined {
  const request = method.getParameters().find((parameter) => parameter.getName() !== "context");
  return request?.getTypeNode();
}

export function isId(property: PropertySignature): boolean {
  return property.getName().endsWith("_id") && property.getTypeNode()?.getText() === "number";
}

/** `descriptions` replace the doc comments of the fields inside it. */
export function schemaOf(
  sdk: Sdk,
  property: PropertySignature,
  descriptions: Record<string, string> = {},
): JsonSchema {
  const schemaOfType = (type: TypeNode): JsonSchema => {
    const keyword = KEYWORDS[type.getText()];
    if (keyword) return keyword;
    const [first, second] = type.asKind(SyntaxKind.TypeReference)?.getTypeArguments() ?? [];
    if (first && type.getText().startsWith("Array<")) return { type: "array", items: schemaOfType(first) };
    if (second && type.getText().startsWith("Record<"))
      return { type: "object", additionalProperties: schemaOfType(second) };

    const declaration = resolve(sdk, type);
    if (Node.isInterfaceDeclaration(declaration)) {
      const fields = declaration.getProperties().map((field) => {
        const [name, schema] = [field.getName(), schemaOf(sdk, field)];
        const description = descriptions[name] ?? schema.description;
        return { name, schema: { ...schema, description }, isRequired: !field.hasQuestionToken() };
      });
      return objectSchema(fields);
    }
    const literals = declaration?.getDescendantsOfKind(SyntaxKind.StringLiteral) ?? [];
    if (literals.length > 0)
      return { type: "string", enum: literals.map((literal) => literal.getLiteralValue()) };
    throw unreadable(type, "a string, number, boolean, enum, Array, Record or interface");
  };
  const schema = isId(property) ? ID : schemaOfType(property.getTypeNodeOrThrow());
  return { ...schema, description: firstSentence(property) };
}

export interface NamedSchema {
  readonly name: string;
  readonly schema: JsonSchema;
  readonly isRequired: boolean;
}

export function objectSchema(fields: readonly NamedSchema[]): JsonSchema {
  const required = fields.filter(({ isRequired }) => isRequired).map(({ name }) => name);
  const nonEmpty = ({ schema, isRequired }: NamedSchema): JsonSchema =>
    isRequired && schema.type === "string" && !schema.pattern && !schema.enum
      ? { ...schema, minLength: 1 }
      : schema;
  return {
    type: "object",
    properties: Object.fromEntries(fields.map((field) => [field.name, nonEmpty(field)])),
    required: required.length > 0 ? required : undefined,
    additionalProperties: false,
  };
}

/** Whether a path of fields exists below a type, looking through lists. */
export function hasPath(sdk: Sdk, type: TypeNode, [name, ...rest]: readonly string[]): boolean {
  if (name === undefined) return true;
  const item = type.asKind(SyntaxKind.TypeReference)?.getTypeArguments()[0] ?? type;
  const field = resolveInterface(sdk, item)?.getProperty(name)?.getTypeNode();
  return field !== undefined && hasPath(sdk, field, rest);
}

export function resolveInterface(sdk: Sdk, type: TypeNode): InterfaceDeclaration | undefined {
  return resolve(sdk, type)?.asKind(SyntaxKind.InterfaceDeclaration);
}

/** `Name` is in the same file, and `module.Name` in that module's model. */
function resolve(sdk: Sdk, type: TypeNode): InterfaceDeclaration | TypeAliasDeclaration | undefined {
  const [, module, name] = /^(?:(\w+)\.)?(\w+)$/.exec(type.getText()) ?? [];
  if (!name) return undefined;
  const file = module ? sdk.source(`dist/apis/${module}/model.d.ts`) : type.getSourceFile();
  return file.getInterface(name) ?? file.getTypeAlias(name);
}
