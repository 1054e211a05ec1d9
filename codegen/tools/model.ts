// Builds a tool's definition from its entry in the tool list and the SDK's method.
import type { Endpoint } from "../../src/pool/api.ts";
import type { JsonSchema, Selection, ToolDefinition } from "../../src/tools/toolkit/definition.ts";
import { CodegenError, type Sdk } from "../sdk.ts";
import { EFFECTS } from "../../src/tools/toolkit/effects.ts";
import { titleOf } from "../../src/tools/toolkit/title.ts";
import type { ArgumentEntry, ToolEntry } from "./entry.ts";
import { EXTRA_RESULT_FIELDS } from "./extra-methods.ts";
import type { SdkMethod } from "./read-method.ts";
import { hasPath, type NamedSchema, objectSchema, schemaOf } from "./read-types.ts";

const LIST_FILE = "codegen/tool-list/";

/** An argument or result field that this SDK lacks is left out, and reported to `onAbsent`. */
export function defineTool(
  sdk: Sdk,
  entry: ToolEntry,
  method: SdkMethod,
  onAbsent: (what: string) => void,
): ToolDefinition {
  const { name, tag, sends, oneOf, takesJson, warehouseArgument, brings, done, withWrites } = entry;
  const description = entry.description ?? method.summary;
  if (!description) throw lacks(name, "a description");
  const effect = entry.effect ?? (method.endpoint.method === "GET" || withWrites ? "reads" : undefined);
  if (!effect) throw lacks(name, `an effect, since it sends a ${method.endpoint.method}`);

  const args = Object.entries(entry.args ?? {}).flatMap(([argument, given]) => {
    const found = defineArgument(sdk, method, argument, given);
    if (!found) onAbsent(`the argument ${argument}`);
    return found ?? [];
  });
  for (const argument of args) {
    checkDescribed(`${name}.${argument.name}`, argument.schema);
    if (!entry.args?.[argument.name]?.own) checkSendable(name, argument, method.endpoint);
  }
  if (method.list && method.request?.getProperty("page_token") && !entry.args?.page_token)
    throw lacks(name, "the argument page_token");
  // Only a tool with code of its own can build a result without these.
  if (!entry.result && !done && !Object.values(entry.args ?? {}).some(({ own }) => own))
    throw lacks(name, "`result` or `done`");
  for (const sent of Object.keys(sends ?? {}))
    if (method.response && !method.request?.getProperty(sent)) onAbsent(`the argument ${sent}`);
  const filled = Object.entries(entry.args ?? {}).map(([argument, { fills }]) => fills ?? argument);
  for (const property of method.request?.getProperties() ?? []) {
    const isGiven = filled.includes(property.getName()) || property.getName() in { ...sends };
    if (!isGiven && !property.hasQuestionToken())
      throw lacks(name, `the required argument ${property.getName()}`);
  }

  const paths = (entry.result?.split(/\s+/) ?? []).map((path) => path.split("."));
  const isExtra = (path: string[]): boolean =>
    EXTRA_RESULT_FIELDS[entry.method]?.includes(path.join(".")) ?? false;
  for (const path of paths)
    if (method.response && !isExtra(path) && !hasPath(sdk, method.response, path))
      onAbsent(`the result field ${path.join(".")}`);

  return {
    name,
    title: entry.title ?? titleOf(name),
    tag,
    since: entry.since ?? 1,
    readsData: entry.readsData,
    readOnlyTwinOf: entry.readOnlyTwinOf,
    description,
    ...EFFECTS[effect],
    withWrites: withWrites && {
      description: withWrites.description,
      annotations: EFFECTS[withWrites.effect].annotations,
    },
    inputSchema: objectSchema(args),
    oneOf,
    takesJson,
    warehouseArgument,
    brings,
    method: entry.method,
    sends,
    list: method.list,
    result: toSelection(paths),
    done,
  };
}

function defineArgument(
  sdk: Sdk,
  { request }: SdkMethod,
  name: string,
  given: ArgumentEntry,
): NamedSchema | undefined {
  const property = given.own ? undefined : request?.getProperty(name);
  if (!property && !given.own) return undefined;
  const fromSdk = property && schemaOf(sdk, property, given.fields);
  const rules = { ...fromSdk, ...given.schema };
  const meaning = given.description ?? fromSdk?.description;
  const schema = { ...rules, description: meaning && meaning + limitsInWords(rules) };
  return { name, schema, isRequired: given.required ?? property?.hasQuestionToken() === false };
}

/** Codex strips these keywords from a schema, so its model learns them only from the description. */
function limitsInWords({ default: usual, minimum, maximum, maxLength }: JsonSchema): string {
  const limits = [
    maximum !== undefined && `${minimum ?? "Up"} to ${maximum}`,
    maxLength !== undefined && `Up to ${maxLength} characters`,
    usual !== undefined && `default ${usual}`,
  ].filter(Boolean);
  return limits.length > 0 ? ` ${limits.join(", ")}.` : "";
}

function checkDescribed(path: string, schema: JsonSchema): void {
  if (!schema.description) throw lacks(path, "a description");
  for (const [name, field] of Object.entries((schema.items ?? schema).properties ?? {}))
    checkDescribed(`${path}.${name}`, field);
}

/** Rejects an argument that the request would drop, or would send as "[object Object]". */
function checkSendable(tool: string, { name, schema }: NamedSchema, { path, query, body }: Endpoint): void {
  const isScalar = schema.type !== "object" && schema.type !== "array";
  const isInUrl = query.includes(name) || path.replace("{+", "{").includes(`{${name}}`);
  if (body?.includes(name) || (isScalar && isInUrl)) return;
  throw new CodegenError(
    `Expected ${tool}.${name} to be a field of the body, or one value in the path or query of ${path}, but it is neither.`,
  );
}

function toSelection(paths: readonly string[][]): Selection {
  const heads = new Set(paths.map(([head]) => head!));
  return Object.fromEntries(
    [...heads].map((head) => {
      const tails = paths.filter((path) => path[0] === head).map((path) => path.slice(1));
      return [head, tails.some((tail) => tail.length === 0) || toSelection(tails)];
    }),
  );
}

function lacks(what: string, missing: string): CodegenError {
  return new CodegenError(`Expected ${what} to have ${missing}, but found none. Add it in ${LIST_FILE}.`);
}
