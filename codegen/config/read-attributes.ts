// The SDK ships no TypeScript source: the facts are split between compiled decorators and declarations.
import { type CallExpression, type ClassDeclaration, Node, SyntaxKind } from "ts-morph";
import type { ConfigAttribute } from "../../src/normalize/field.ts";
import { paragraphsOf, type Sdk, unreadable } from "../sdk.ts";

export interface SdkAttribute extends ConfigAttribute {
  readonly envAliases: readonly string[];
  /** Its key in a profile, where Databricks' Go SDK has another than the snake_case name. */
  readonly profileKey?: string | undefined;
  readonly values: readonly string[] | undefined;
  /** Those of `values` that the SDK's own type has, where we add others. */
  readonly sdkValues?: readonly string[];
  readonly description: string;
}

const OPTIONS = new Set(["env", "envAliases", "auth", "sensitive"]);

export function readAttributes(sdk: Sdk): SdkAttribute[] {
  const compiled = sdk.source("dist/config/Config.js");
  const declarations = sdk.source("dist/config/Config.d.ts");
  const config = declarations.getClass("Config");
  if (!config) throw unreadable(declarations, "a class named Config", "none");

  const calls = compiled.getDescendantsOfKind(SyntaxKind.CallExpression).filter(isAttributeCall);
  if (calls.length === 0)
    throw unreadable(compiled, "__decorate([attribute({…})], Config.prototype, …) calls", "none");
  return calls.map((call) => {
    const name = decoratedName(call);
    const { env, auth, sensitive } = readOptions(call);
    const [envName, ...envAliases] = env;
    const declared = readDeclaration(config, name);
    return { name, snakeName: toSnakeName(name), envName, envAliases, auth, sensitive, ...declared };
  });
}

export function toSnakeName(name: string): string {
  return name.replaceAll(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
}

function isAttributeCall(call: CallExpression): boolean {
  return /^(?:\(0, \w+\.attribute\)|(?:\w+\.)?attribute)$/.test(call.getExpression().getText());
}

function decoratedName(call: CallExpression): string {
  const [, target, name] = call.getParent()?.getParentIfKind(SyntaxKind.CallExpression)?.getArguments() ?? [];
  if (target?.getText() === "Config.prototype" && Node.isStringLiteral(name)) return name.getLiteralText();
  throw unreadable(call, 'the attribute inside __decorate([…], Config.prototype, "name")');
}

function readOptions(call: CallExpression): { env: string[]; auth: string | undefined; sensitive: boolean } {
  const [literal] = call.getArguments();
  if (!Node.isObjectLiteralExpression(literal)) throw unreadable(literal ?? call, "an object literal");
  const options = new Map<string, Node>();
  for (const property of literal.getProperties()) {
    if (!Node.isPropertyAssignment(property) || !OPTIONS.has(property.getName())) {
      throw unreadable(property, "one of the options env, envAliases, auth and sensitive");
    }
    options.set(property.getName(), property.getInitializerOrThrow());
  }
  const auth = options.get("auth");
  const sensitive = options.get("sensitive");
  if (sensitive && !/^(?:true|false)$/.test(sensitive.getText()))
    throw unreadable(sensitive, "true or false");
  return {
    env: [...readEnvNames(options.get("env")), ...readEnvNames(options.get("envAliases"))],
    auth: auth && readString(auth),
    sensitive: sensitive?.getText() === "true",
  };
}

function readEnvNames(node: Node | undefined): string[] {
  if (!node) return [];
  return (Node.isArrayLiteralExpression(node) ? node.getElements() : [node]).map((element) => {
    const name = readString(element);
    if (!/^[A-Z][A-Z\d_]*$/.test(name)) throw unreadable(element, "the name of one environment variable");
    return name;
  });
}

function readString(node: Node): string {
  if (Node.isStringLiteral(node)) return node.getLiteralText();
  throw unreadable(node, "a string literal");
}

function readDeclaration(
  config: ClassDeclaration,
  name: string,
): Pick<SdkAttribute, "type" | "values" | "description"> {
  const property = config.getProperty(name);
  if (!property) throw unreadable(config, `a declaration of ${name}`, "none");
  const description = paragraphsOf(property).join(" ");
  const written = property.getTypeNode()?.getText() ?? "";
  if (written === "string" || written === "boolean" || written === "number") {
    return { type: written, values: undefined, description };
  }
  const union = config.getSourceFile().getTypeAlias(written)?.getTypeNode() ?? property.getTypeNode();
  const values = Node.isUnionTypeNode(union)
    ? union.getTypeNodes().map((m) => m.getType().getLiteralValue())
    : [];
  if (values.length > 0 && values.every((value) => typeof value === "string")) {
    return { type: "string", values, description };
  }
  throw unreadable(property, "a string, boolean, number or union of strings");
}
