// No endpoint runs a function, so a call becomes a SQL statement that holds only quoted names and parameter markers.
import type { catalog, sql } from "@databricks/sdk-experimental";
import type { ToolArguments } from "../../generated/tools.ts";
import { printableKey } from "../../normalize/index.ts";
import { InvalidArgumentsError, ToolError } from "../toolkit/errors.ts";
import type { Handler } from "../toolkit/tool.ts";
import { executeSql } from "../sql/statements.ts";
import { bind, typeOf } from "./bind.ts";
import { quote } from "../../sql/data-type.ts";
import { typeMismatchOf } from "./type-mismatch.ts";

type Arguments = ToolArguments["call_function"];
type Parameter = catalog.FunctionParameterInfo;
/** `undefined` is NULL. A parameter that is left to its default has no entry. */
type Values = ReadonlyMap<Parameter, string | undefined>;

export const callFunction: Handler<"call_function"> = async (
  { name, arguments: given = [], ...options },
  context,
) => {
  const info = await context.api.call<catalog.FunctionInfo>("catalog.Functions.get", { name });
  const declared = (info.input_params?.parameters ?? []).toSorted((a, b) => a.position - b.position);
  const { list, parameters } = writeArguments(declared, match(declared, given));
  const call = `${quotedName(info)}(${list})`;
  const statement = info.data_type === "TABLE_TYPE" ? `SELECT * FROM ${call}` : `SELECT ${call} AS result`;
  return executeSql({ ...options, statement, parameters }, context);
};

function match(declared: readonly Parameter[], given: NonNullable<Arguments["arguments"]>): Values {
  const takes = declared.map(signatureOf).join(", ") || "no arguments";
  const invalid = (problem: string): Error =>
    new InvalidArgumentsError(`Invalid arguments: ${problem}. Nothing ran. The function takes: ${takes}.`);
  const values = new Map<Parameter, string | undefined>();
  for (const { name, value } of given) {
    const parameter = declared.find((one) => one.name.toLowerCase() === name.toLowerCase());
    if (!parameter) throw invalid(`there is no parameter ${printableKey(name)}`);
    if (values.has(parameter)) throw invalid(`${parameter.name} is given twice`);
    const problem = value !== undefined && typeMismatchOf(value, typeOf(parameter), parameter.name);
    if (problem) throw invalid(problem);
    values.set(parameter, value);
  }
  const missing = declared.find((one) => !values.has(one) && one.parameter_default == null);
  if (missing) throw invalid(`${missing.name} is required`);
  return values;
}

/** Passes arguments by position up to the first omitted one, and by name after it, so that its default applies. */
function writeArguments(
  declared: readonly Parameter[],
  values: Values,
): { list: string; parameters: sql.StatementParameterListItem[] } {
  const bound = declared
    .filter((parameter) => values.has(parameter))
    .map((parameter, index) => {
      const { expression, parameters } = bind(parameter, values.get(parameter), `p${index}`);
      const label = parameter === declared[index] ? "" : `${quote(parameter.name)} => `;
      return { text: label + expression, parameters };
    });
  return {
    list: bound.map(({ text }) => text).join(", "),
    parameters: bound.flatMap(({ parameters }) => parameters),
  };
}

function signatureOf({ name, type_text, parameter_default }: Parameter): string {
  return `${name} ${type_text}${parameter_default == null ? "" : ` DEFAULT ${parameter_default}`}`;
}

function quotedName({ catalog_name, schema_name, name }: catalog.FunctionInfo): string {
  if (catalog_name && schema_name && name) return [catalog_name, schema_name, name].map(quote).join(".");
  throw new ToolError("Databricks described no function by this name. Give it as catalog.schema.function.");
}
