// Walks an argument beside its declared type, because Spark silently wraps, drops or misreads what does not fit.
import { LosslessNumber, parse } from "lossless-json";
import { printableKey } from "../../normalize/index.ts";
import type { DataType } from "../../sql/data-type.ts";
import { expectedJson, expectedText, identityOf } from "./simple-values.ts";

/** Says where a value does not fit its type, and what would. It never quotes the value. */
export function typeMismatchOf(text: string, type: DataType, place: string): string | undefined {
  if (typeof type === "string" && type !== "variant") return mustBe(place, expectedText(text, type));
  try {
    return mismatchIn(parse(text), type, place);
  } catch {
    return mustBe(place, "JSON, with no key given twice");
  }
}

function mismatchIn(value: unknown, type: DataType, place: string): string | undefined {
  if (value === null) return undefined;
  const isSimple = typeof value !== "object" || value instanceof LosslessNumber;
  if (typeof type === "string") {
    if (isSimple || (type !== "variant" && type !== "string"))
      return mustBe(place, expectedJson(value, type));
  } else if (isSimple || Array.isArray(value) !== (type.type === "array")) {
    return mustBe(place, type.type === "array" ? "an array" : "an object");
  }
  const keyType = typeof type === "object" && type.type === "map" ? type.keyType : "string";
  const seen = new Set<string>();
  for (const [key, item] of Object.entries(value)) {
    if (typeof keyType !== "string" || keyType === "binary")
      return `${place} has keys that JSON cannot write`;
    const inner = Array.isArray(value) ? `${place}[${key}]` : `${place}.${printableKey(key)}`;
    const identity = identityOf(key, keyType);
    const itemType = typeAt(key, type);
    if (!itemType) return `${place} has no field ${printableKey(key)}`;
    const isField = typeof type === "object" && type.type === "struct";
    const problem =
      mustBe(`the key of ${inner}`, seen.has(identity) ? "unique" : expectedText(key, keyType)) ??
      mismatchIn(item, itemType, isField ? `${place}.${key}` : inner);
    if (problem) return problem;
    seen.add(identity);
  }
  return undefined;
}

function typeAt(key: string, type: DataType): DataType | undefined {
  if (typeof type === "string") return type;
  if (type.type === "struct") return type.fields.find(({ name }) => name === key)?.type;
  return type.type === "map" ? type.valueType : type.elementType;
}

function mustBe(place: string, expected: string | undefined): string | undefined {
  return expected && `${place} must be ${expected}`;
}
