import { findMarkers, isolateMarkers } from "../../sql/guard/markers.ts";
import { whyNotReadOnly } from "../../sql/guard/read-only.ts";
import { runNow } from "../../sql/guard/tokens.ts";
import { createCustomTool, type CustomTool } from "./custom-tool.ts";
import { DefinitionError, parseDefinition } from "./definition-error.ts";
import { runStatement } from "./run-statement.ts";
import { bind, declare, inputOf, needsOf, type Parameters } from "./sql-parameters.ts";
import { type SqlToolDefinition, SqlToolSchema } from "./sql-schema.ts";

/**
 * Makes a tool that runs one statement of yours. The model chooses only the values, which are bound.
 *
 * @example
 * ```ts
 * const recentOrders = defineSqlTool({
 *   name: "recent_orders",
 *   description: "The latest orders.",
 *   statement: "SELECT id, total FROM main.sales.orders WHERE tenant = :tenant ORDER BY id DESC LIMIT :count",
 *   parameters: { count: { type: "int", default: 10 }, tenant: { from: "external_id" } },
 * });
 * ```
 */
export function defineSqlTool(definition: SqlToolDefinition): CustomTool {
  const {
    name,
    title,
    description,
    statement: given,
    parameters,
    writes,
    ...settings
  } = parseDefinition(SqlToolSchema, definition);
  checkNames(Object.keys(parameters));
  checkMarkers(given, parameters);
  const statement = guard(given, parameters, writes);
  return createCustomTool({
    name,
    title,
    description,
    writes,
    input: inputOf(parameters),
    needs: needsOf(parameters),
    isOpenWorld: false,
    run: (args, context) =>
      runStatement(
        { ...settings, statement, writes, parameters: bind(parameters, args, context.caller) },
        context,
      ),
  });
}

/** A warehouse may take `:Tenant` for `:tenant`, and every object seems to have a `constructor`. */
function checkNames(names: readonly string[]): void {
  for (const name of names) {
    const first = names.find((other) => other.toLowerCase() === name.toLowerCase());
    if (first !== name) throw new DefinitionError(["parameters", name], `differs from ${first} only in case`);
    if (name in {}) throw new DefinitionError(["parameters", name], "is a name that JavaScript reserves");
  }
}

/** A parameter without a marker may be the tenant's filter, forgotten or commented out. */
function checkMarkers(statement: string, parameters: Parameters): void {
  const markers = findMarkers(statement).map(({ name }) => name);
  const undeclared = markers.find((name) => !Object.hasOwn(parameters, name));
  if (undeclared)
    throw new DefinitionError(["statement"], `has the marker :${undeclared}, which is not in parameters`);
  const unused = Object.keys(parameters).find((name) => !markers.includes(name));
  if (unused)
    throw new DefinitionError(
      ["parameters", unused],
      `has no marker :${unused} in the statement, outside quotes and comments`,
    );
}

/** No value changes what the guard decides, so it runs once, here. */
function guard(statement: string, parameters: Parameters, writes: boolean): string {
  const reason = !writes && runNow(whyNotReadOnly(statement));
  if (reason)
    throw new DefinitionError(
      ["statement"],
      `is not read-only, because ${reason}. If it must write, add writes: true`,
    );
  try {
    return runNow(isolateMarkers(statement, declare(parameters)));
  } catch (error) {
    throw new DefinitionError(
      ["statement"],
      `cannot be bound safely: ${(error as Error).message.replace(/\.$/, "")}`,
    );
  }
}
