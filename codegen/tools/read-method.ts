// A public method in api.d.ts gives the docs and types. Its `_method` in api.js gives the HTTP request.
import { type InterfaceDeclaration, type MethodDeclaration, Node, SyntaxKind, type TypeNode } from "ts-morph";
import type { Endpoint } from "../../src/pool/api.ts";
import { CodegenError, type Sdk, unreadable } from "../sdk.ts";
import { EXTRA_BODY_FIELDS, EXTRA_METHODS } from "./extra-methods.ts";
import { firstSentence, isId, requestTypeOf, resolveInterface } from "./read-types.ts";

export interface SdkMethod {
  readonly summary?: string | undefined;
  readonly endpoint: Endpoint;
  readonly request?: InterfaceDeclaration | undefined;
  /** The type of the response, or of one item if the method is a list. */
  readonly response?: TypeNode;
  readonly list?: string | undefined;
}

export function readMethod(sdk: Sdk, fullName: string): SdkMethod {
  const extra = EXTRA_METHODS[fullName];
  if (extra) return { endpoint: extra };
  const [module, service, name] = fullName.split(".");
  const find = (file: string, method: string): MethodDeclaration => {
    const path = `dist/apis/${module}/${file}`;
    const found = sdk.source(path).getClass(`${service}Service`)?.getMethod(method);
    if (found) return found;
    throw new CodegenError(`Expected the method ${service}Service.${method} in ${path}, but found none.`);
  };
  const declared = find("api.d.ts", `${name}`);
  const requestType = requestTypeOf(declared);
  const request = requestType && resolveInterface(sdk, requestType);
  const ids = (request?.getProperties() ?? []).filter(isId).map((property) => property.getName());
  const returned = declared.getReturnTypeNode();
  if (!returned) throw unreadable(declared, "a return type");
  const sent = readRequest(find("api.js", `_${name}`));
  return {
    summary: firstSentence(declared),
    endpoint: { ...sent, body: sent.body?.concat(EXTRA_BODY_FIELDS[fullName] ?? []), ids },
    request,
    response: unwrap(returned),
    list: returned.getText().startsWith("AsyncIterable")
      ? readListField(find("api.js", `${name}`))
      : undefined,
  };
}

/** The `T` of `Promise<T>`, `AsyncIterable<T>` or `Promise<Waiter<T, …>>`. */
function unwrap(type: TypeNode): TypeNode {
  const inner = type.asKind(SyntaxKind.TypeReference)?.getTypeArguments()[0];
  return inner ? unwrap(inner) : type;
}

function readRequest(method: MethodDeclaration): Omit<Endpoint, "ids"> {
  const verb = method
    .getDescendantsOfKind(SyntaxKind.PropertyAssignment)
    .find((p) => p.getName() === "method");
  const literal = verb?.getInitializerIfKind(SyntaxKind.StringLiteral);
  if (!literal) throw unreadable(method, 'a request with `method: "VERB"`');

  const filled = (target: string): string[] =>
    method
      .getDescendantsOfKind(SyntaxKind.ElementAccessExpression)
      .filter((access) => access.getExpression().getText() === target)
      .map((access) => access.getArgumentExpressionOrThrow().getText().slice(1, -1));
  const hasBody = Node.isObjectLiteralExpression(method.getVariableDeclaration("body")?.getInitializer());
  const body = hasBody ? filled("body") : undefined;
  return { method: literal.getLiteralValue(), path: readPath(method), query: filled("query"), body };
}

function readPath(method: MethodDeclaration): string {
  const source = method.getVariableDeclaration("path")?.getInitializer();
  const path = source
    ?.getText()
    .slice(1, -1)
    .replaceAll(/\$\{request\.(\w+)\}/g, "{$1}")
    .replace(/(?<=\w)\{(\w+_path)\}$/, "{+$1}");
  if (path && /^(?:\/(?:[\w.-]+|\{\w+\}))+(?:\{\+\w+\})?$/.test(path)) return path;
  throw unreadable(source ?? method, "a path in which each argument is one whole segment");
}

function readListField(iterator: MethodDeclaration): string {
  const items = iterator.getFirstDescendantByKind(SyntaxKind.ForOfStatement)?.getExpression();
  // A list that has no pages picks its field before the loop.
  const source = items?.getText() === "response || []" ? iterator.getVariableDeclaration("response") : items;
  const field = /(?:^response|\))\s*\.(\w+)$/.exec(source?.getText() ?? "")?.[1];
  if (field) return field;
  throw unreadable(items ?? iterator, "a loop over `response.FIELD`");
}
