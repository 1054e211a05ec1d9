// How PyYAML reads a plain scalar.
import { readDate } from "./dates.ts";
import { type Dialect, exactInteger, MAX_NUMBER_LENGTH, readBoolean, readDecimal } from "./scalar.ts";

/** PyYAML gives these a meaning of their own, and then fails to load them. */
export const PYYAML_ERROR = /^(?:=|<<)$/;
export const PYYAML_NULL = /^(?:~|null|Null|NULL|)$/;
const BOOLEAN = /^(?:[Yy]es|YES|[Nn]o|NO|[Tt]rue|TRUE|[Ff]alse|FALSE|[Oo]n|ON|[Oo]ff|OFF)$/;
// Most numbers are these, which need none of the slower rules.
const ORDINARY_NUMBER = /^[1-9]\d{0,14}(?:\.\d+)?$/;
// Binary, octal, decimal or base 60, and hexadecimal.
const INTEGER = /^[-+]?(?:0b_*[01][01_]*|0[0-7_]*|[1-9][\d_]*(?::[0-5]?\d)*|0x_*[\dA-Fa-f][\dA-Fa-f_]*)$/;
const FLOAT = /^(?:[-+]?\d[\d_]*\.[\d_]*|\.\d[\d_]*)(?:[eE][-+]\d+)?$/;
const BASE_60_FLOAT = /^[-+]?\d[\d_]*(?::[0-5]?\d)+\.[\d_]*$/;
const SIGN = /^[-+]/;
const OCTAL_PREFIX = /^0(?=\d)/;
const INFINITY = /^[-+]?\.(?:inf|Inf|INF)$/;
const NAN = /^\.(?:nan|NaN|NAN)$/;
// PyYAML is stricter than `readDate`: it needs the seconds of a time, and the colon in a zone.
const DATE = /^\d{4}-(?:\d\d-\d\d$|\d\d?-\d\d?[Tt \t]+\d+:\d\d:\d\d(?!.*[-+]\d{4}))/;

export const YAML_DIALECT: Dialect = {
  number: (text) => pyYamlNumber(text) ?? readDecimal(text),
  boolean: readBoolean,
  guess: asPyYaml,
};

export function asPyYaml(text: string): unknown {
  if (PYYAML_NULL.test(text)) return null;
  if (BOOLEAN.test(text)) return readBoolean(text);
  const number = pyYamlNumber(text);
  if (number !== undefined) return number;
  return DATE.test(text) ? (readDate(text) ?? text) : text;
}

function pyYamlNumber(text: string): number | bigint | undefined {
  if (text.length > MAX_NUMBER_LENGTH) return undefined;
  if (ORDINARY_NUMBER.test(text)) return Number(text);
  const digits = text.replace(SIGN, "").replaceAll("_", "");
  const sign = text.startsWith("-") ? -1 : 1;
  // Colons separate digits in base 60, so `1:30` is 90. Any other number is one part.
  if (INTEGER.test(text)) {
    const parts = digits.replace(OCTAL_PREFIX, "0o").split(":");
    return exactInteger(BigInt(sign) * parts.reduce((sum, part) => sum * 60n + BigInt(part), 0n));
  }
  if (FLOAT.test(text) || BASE_60_FLOAT.test(text))
    return sign * digits.split(":").reduce((sum, part) => sum * 60 + Number(part), 0);
  if (INFINITY.test(text)) return sign * Infinity;
  return NAN.test(text) ? NaN : undefined;
}
