// Models and their clients often send the wrong type. A value is converted if that is unambiguous and lossless.
import { parseJson } from "../../util/parse-json.ts";
import type { JsonSchema } from "./definition.ts";

// A longer number may have been rounded on its way here.
const EXACT_DIGITS = 15;

// Gemini CLI adds this argument to every tool for its own use, and then passes it on.
const ADDED_BY_HOSTS = new Set(["wait_for_previous"]);

/** A value that cannot be converted is left as it is, for the schema to reject. */
export function coerceArguments(
  given: unknown,
  schema: JsonSchema,
  takesJson: readonly string[] = [],
): unknown {
  // Models write "" for a top-level argument that they mean to omit. In a nested object, "" is a real value.
  function convert(value: unknown, wanted: JsonSchema, name: string, blanks: unknown[] = [null]): unknown {
    const typed = toType(value, wanted.type, takesJson.includes(name));
    const { items } = wanted;
    if (Array.isArray(typed)) return items ? typed.map((item) => convert(item, items, "")) : typed;
    if (wanted.type !== "object" || typeof typed !== "object" || typed === null) return typed;
    const { properties = {}, additionalProperties: others } = wanted;
    const entries = Object.entries(typed).flatMap(([key, field]) => {
      if (wanted === schema && ADDED_BY_HOSTS.has(key)) return [];
      if (!Object.hasOwn(properties, key)) return [[key, others ? convert(field, others, "") : field]];
      return blanks.includes(field) ? [] : [[key, convert(field, properties[key]!, key)]];
    });
    return Object.fromEntries(entries);
  }
  return convert(given, schema, "", [null, ""]);
}

function toType(value: unknown, type: JsonSchema["type"], takesJson: boolean): unknown {
  if (typeof value !== "string") {
    const isText = type === "string" && value !== null && (takesJson || typeof value !== "object");
    return isText && isExact(value) ? JSON.stringify(value) : value;
  }
  if (type === "string") return value;
  const text = value.trim();
  if (type === "integer") return /^-?\d{1,15}(?:\.0+)?$/.test(text) ? Number(text) : value;
  if (type === "number")
    return /^-?\d+(?:\.\d+)?$/.test(text) && text.length <= EXACT_DIGITS ? Number(text) : value;
  if (type === "boolean") return /^(?:true|false)$/i.test(text) ? text.toLowerCase() === "true" : value;
  try {
    return type && /^[[{]/.test(text) ? parseJson(text) : value;
  } catch {
    return value;
  }
}

function isExact(value: unknown, depth = 0): boolean {
  if (typeof value === "object" && value !== null)
    return depth < 100 && Object.values(value).every((item) => isExact(item, depth + 1));
  if (typeof value !== "number") return true;
  return Number.isInteger(value)
    ? Number.isSafeInteger(value)
    : Number(value.toPrecision(EXACT_DIGITS)) === value;
}
