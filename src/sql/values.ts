// How a JavaScript value is bound. Databricks takes each parameter as text, which it casts to the given type.
import { isDate, isUint8Array } from "node:util/types";

/** What can be bound to a parameter. */
export type SqlValue = string | number | bigint | boolean | Date | Uint8Array | null;

export interface BoundValue {
  /** Without one, it is NULL. */
  readonly value?: string;
  /** Without one, it is a STRING. */
  readonly type?: string;
  /** The function that turns the text into the value, for a type that a parameter cannot have. */
  readonly convertWith?: "unbase64";
}

/** `place` names the value in an error, which never quotes it. */
export function bindValue(value: unknown, place: string): BoundValue {
  if (value === null) return {};
  switch (typeof value) {
    case "string":
      if (!value.isWellFormed())
        throw new TypeError(`${place} has half of a surrogate pair, which SQL cannot hold.`);
      return { value };
    case "number":
      if (Object.is(value, -0)) return { value: "-0.0", type: "DOUBLE" };
      return { value: String(value), type: (value | 0) === value ? "INT" : "DOUBLE" };
    case "bigint":
      if (BigInt.asIntN(64, value) !== value)
        throw new TypeError(`${place} does not fit a BIGINT. Pass it as a string, and cast it to DECIMAL.`);
      return { value: String(value), type: "BIGINT" };
    case "boolean":
      return { value: String(value), type: "BOOLEAN" };
  }
  if (isDate(value)) {
    if (Number.isNaN(value.getTime())) throw new TypeError(`${place} is an invalid Date.`);
    return { value: value.toISOString(), type: "TIMESTAMP" };
  }
  if (isUint8Array(value)) return { value: Buffer.from(value).toString("base64"), convertWith: "unbase64" };
  throw new TypeError(
    `${place} must be a string, number, bigint, boolean, Date, Uint8Array or null. ${adviceFor(value)}`.trimEnd(),
  );
}

function adviceFor(value: unknown): string {
  if (value === undefined) return "It is undefined.";
  if (Array.isArray(value)) return "For a list of values, use sql.list.";
  return value instanceof Promise ? "Await it first." : "";
}
