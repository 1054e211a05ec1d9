import { fieldError } from "./error.ts";
import type { Format, Origin } from "./field.ts";
import { isNormalOrigin, toUrl } from "./host.ts";

export type Scalar = string | number | boolean;

interface Parser {
  /** Gives `undefined` for a value that is not of the format. */
  parse(value: Scalar, origin: Origin): Scalar | undefined;
  expected: string;
}

const ID = /^[A-Za-z0-9][\w.-]*$/;
// "endpoints" is the older word, which some connection settings still have.
const WAREHOUSE_PATH = /^\/?sql\/1\.0\/(?:warehouses|endpoints)\//;
const PLAIN_TOKEN = /^[\w.~+/=-]{7,}$/; // Longer than a lone "Bearer".
const DECIMAL = /^-?(?:\d+(?:\.\d*)?|\.\d+)$/;
const CONTROL = /\p{Cc}/u;
const CONTROL_BUT_LINE_BREAKS = /[^\P{Cc}\t\n\r]/u;
const PLACEHOLDER = /^(?:\$\{[^]*\}|\{\{[^]*\}\}|\$[A-Z]+_[A-Z_]+|%[A-Z]+_[A-Z_]+%)$/;
const QUOTED = /^(["'])[^]*\1$/;
const QUOTED_LIST = /^(["'])[^]*\1\s*,/;

const TEXT: Parser = {
  parse: (value) => (typeof value === "string" && !CONTROL.test(value) ? value : undefined),
  expected: "text without control characters",
};

const IDENTIFIER: Parser = {
  parse: (value) =>
    (typeof value === "string" || Number.isSafeInteger(value)) && ID.test(String(value))
      ? String(value)
      : undefined,
  expected:
    'letters, digits, ".", "_" and "-", starting with a letter or digit (send a long number as a string)',
};

const PARSERS: Record<Format, Parser> = {
  host: {
    parse: (value) => (typeof value === "string" ? toUrl(value)?.origin : undefined),
    expected: "a host or an http(s) URL without user info, such as https://acme.cloud.databricks.com",
  },
  id: IDENTIFIER,
  warehouse: {
    parse: (value, origin) =>
      IDENTIFIER.parse(typeof value === "string" ? warehouseIdIn(value) : value, origin),
    expected: `${IDENTIFIER.expected}, or a path such as /sql/1.0/warehouses/ID`,
  },
  token: {
    parse: (value) => (typeof value === "string" && /^[!-~]+$/.test(value) ? value : undefined),
    expected: 'a token of visible ASCII characters, with or without "Bearer " before it',
  },
  enum: {
    parse: (value, { field }) => field.values?.find((known) => known === String(value).toLowerCase()),
    expected: "one of",
  },
  boolean: { parse: toBoolean, expected: "true or false, 1 or 0, yes or no, on or off" },
  seconds: {
    parse: (value) => {
      const seconds = toNumber(value);
      return seconds !== undefined && seconds > 0 ? seconds : undefined;
    },
    expected: "a number of seconds above zero, with no unit",
  },
  number: { parse: toNumber, expected: "a decimal number" },
  text: TEXT,
  password: TEXT,
  multiline: {
    parse: (value) => (typeof value === "string" && !CONTROL_BUT_LINE_BREAKS.test(value) ? value : undefined),
    expected: "text without control characters other than line breaks",
  },
};

/** A fast path: most values are already in normal form, and have no character that JSON escapes. */
export function isPlainValue(format: Format, text: string): boolean {
  if (format === "host") return isNormalOrigin(text);
  if (format === "token") return PLAIN_TOKEN.test(text);
  return (format === "id" || format === "warehouse") && ID.test(text);
}

/** Databricks shows a warehouse's "HTTP path" where other clients ask for it, so that is taken for its id. */
export function warehouseIdIn(text: string): string {
  return text.replace(WAREHOUSE_PATH, "");
}

// Other Databricks clients have these names for a person's login.
const BROWSER_AUTH_TYPE = /^(?:oauth-u2m|external-browser)$/i;

/** The value in its field's normal form, or `null` if it is blank. */
export function parseValue(given: unknown, origin: Origin): Scalar | null {
  const parser = PARSERS[origin.field.format];
  let value = typeof given === "bigint" ? String(given) : given;
  if (typeof value === "string") {
    const text = cleanText(value, origin);
    if (text.trim() === "") return null;
    value = origin.field.format === "token" ? text.replace(/^bearer(?: +|$)/i, "") : text;
    if (isPlaceholder(value as string, origin.field.format))
      throw fieldError(
        "INVALID_VALUE",
        origin,
        "is an unexpanded placeholder. Put the real value in its place.",
      );
  }
  const parsed = isScalar(value) ? parser.parse(value, origin) : undefined;
  if (parsed !== undefined) return parsed;
  if (origin.field.name === "authType" && typeof value === "string" && BROWSER_AUTH_TYPE.test(value))
    throw fieldError(
      "INVALID_VALUE",
      origin,
      'names OAuth in a browser, which needs the Databricks CLI here. Run "databricks auth login", and set it to databricks-cli.',
    );
  const choices = origin.field.values ? ` ${origin.field.values.join(", ")}` : "";
  throw fieldError("INVALID_VALUE", origin, `must be ${parser.expected}${choices}.`);
}

/** Whether a value holds nothing at all. HTTP joins repeated headers with commas, so every part must be blank. */
export function isBlank(value: unknown, origin: Origin): boolean {
  if (typeof value !== "string") return value == null;
  return cleanText(value, origin).trim() === "" && !/[^\s,"']/.test(value);
}

/** Removes the spaces, quotes and comma-joined repeats that shells, env files and HTTP add to a value. */
export function cleanText(text: string, { field: { format }, layer }: Origin): string {
  if (format === "password") return text;
  const trimmed = text.trim();
  if (isFreeText(format)) return trimmed;
  if (layer !== "env") return unquote(trimmed);
  return QUOTED_LIST.test(trimmed) ? unquote(beforeComma(trimmed)) : beforeComma(unquote(trimmed));
}

export function toBoolean(value: unknown): boolean | undefined {
  const text = isScalar(value) ? String(value).trim() : "";
  if (/^(?:true|1|yes|on)$/i.test(text)) return true;
  return /^(?:false|0|no|off)$/i.test(text) ? false : undefined;
}

function isScalar(value: unknown): value is Scalar {
  return typeof value === "string" || typeof value === "number" || typeof value === "boolean";
}

function toNumber(value: Scalar): number | undefined {
  const number = typeof value === "string" && DECIMAL.test(value) ? Number(value) : value;
  return typeof number === "number" && Number.isFinite(number) ? number : undefined;
}

function isFreeText(format: Format): boolean {
  return format === "text" || format === "password" || format === "multiline";
}

function unquote(text: string): string {
  return QUOTED.test(text) ? text.slice(1, -1).trim() : text;
}

function beforeComma(text: string): string {
  const comma = text.indexOf(",");
  return comma < 0 ? text : text.slice(0, comma).trim();
}

function isPlaceholder(text: string, format: Format): boolean {
  // Free text may hold "${" by chance; a host, id or token never does.
  return PLACEHOLDER.test(text.trim()) || (!isFreeText(format) && text.includes("${"));
}
