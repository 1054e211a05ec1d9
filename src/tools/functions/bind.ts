// Converts an argument's text to its parameter's type. A SQL parameter marker can hold only a simple type.
import type { catalog, sql } from "@databricks/sdk-experimental";
import { type DataType, parseType, STRING, toSql } from "../../sql/data-type.ts";
import { tryParseJson } from "../../util/try-json.ts";

interface Bound {
  readonly expression: string;
  readonly parameters: sql.StatementParameterListItem[];
}

export function typeOf({ type_json, type_text }: catalog.FunctionParameterInfo): DataType {
  return (tryParseJson(type_json ?? "") as { type?: DataType } | undefined)?.type ?? parseType(type_text);
}

export function bind(
  parameter: catalog.FunctionParameterInfo,
  value: string | undefined,
  name: string,
): Bound {
  const type = typeOf(parameter);
  const parameters = [{ name, value }];
  if (type === "variant") return { expression: `parse_json(:${name})`, parameters };
  if (type === "binary") return { expression: `unbase64(:${name})`, parameters };
  if (typeof type === "string") {
    const typed = STRING.test(type) ? {} : { type: parameter.type_text };
    return { expression: `:${name}`, parameters: [{ name, value, ...typed }] };
  }
  const [declared, parsed] = [toSql(type), toSql(type, parsedAs)];
  // Spark keeps a field of this name for its own errors, unless it is given another.
  const option = parsed.includes("`_corrupt_record`") ? ", 'columnNameOfCorruptRecord', ''" : "";
  // Without FAILFAST, a value that does not fit the type silently becomes NULL.
  const json = `from_json(:${name}, :${name}_type, map('mode', 'FAILFAST'${option}))`;
  return {
    expression: parsed === declared ? json : `CAST(${json} AS ${declared})`,
    parameters: [
      { name, value: value?.trim() === "null" ? undefined : value },
      { name: `${name}_type`, value: parsed },
    ],
  };
}

/** `from_json` takes only string keys, and guesses at times. So these are read as strings, and then cast. */
function parsedAs(type: string, isKey: boolean): string {
  return isKey || /^(?:date|time|interval|char|varchar)/.test(type) ? "string" : type;
}
