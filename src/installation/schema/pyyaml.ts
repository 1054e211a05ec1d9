// How PyYAML reads a plain scalar.
import { readDate } from "./dates.ts";
import { type Dialect, exactInteger, MAX_NUMBER_LENGTH, readBoolean, readDecimal } from "./scalar.ts";

/** PyYAML gives these a meaning of their own, and then fails to load them. */
export const PYYAML_ERROR = /^(?:=|<<)$/;
export const PYYAML_NULL = /^(?:~|null|Null|NULL|)$/;
const BOOLEAN = /^(?:[Yy]es|YES|[Nn]o|NO|[Tt]rue|TRUE|[Ff]alse|FALSE|[Oo]n|ON|[Oo]ff|OFF)$/;
// Most numbers are these, which need none of the slower rules.
const ORDINARY_NUMBER = /^[1-9]\d{0,14}(?:\.\d+)?$/;
const INTEGER = /^[-+]?(?:0b_*[01][01_]*|0[0-7_]*|[1-9][\d_]*(?::[0-5]?\d)*|0x_*[\dA-Fa-f][\dA-Fa-f_]*)$/;
const FLOAT = /^(?:[-+]?\d[\d_]*\.[\d_]*|\.\d[\d_]*)(?:[eE][-+]\d+)?$/;
const BASE_60_FLOAT = /^[-+]?\d[\d_]*(?::[0-5]?\d)+\.[\d_]*$/;
const INFINITY = /^[-+]?\.(?:inf|Inf|INF)$/;
const NAN = /^\.(?:nan|NaN|NAN)$/;
// Unlike `readDate`, it needs the seconds of a time, and the colon in a zone.
const DATE = /^\d{4}-(?:\d\d-\d\d$|\d\d?-\d\d?[Tt \t]+\d+:\d\d:\d\d(?!.*[-+]\d{4}))/;

export const YAML_DIALECT: Dialect = {
  number: (text) => pyYamlNumber(text) ?? readDecimal(text),
  boolean: readBoolean,
  guess: asPyYaml,
};

export function asPyYaml(text: string): unknown {
  if (PYYAML_NULL.test(text)) return null;
  if (BOOLEAN.test(text)) return readBoolean(text);
  return pyYamlNumber(text) ?? (DATE.test(text) ? readDate(text) : undefined) ?? text;
}

function pyYamlNumber(text: string): number | bigint | undefined {
  if (text.length > MAX_NUMBER_LENGTH) return undefined;
  if (ORDINARY_NUMBER.test(text)) return Number(text);
  const digits = text.replace(/^[-+]/, "").replaceAll("_", "");
  const sign = text.startsWith("-") ? -1 : 1;
  if (INTEGER.test(text)) {
    const parts = digits.replace(/^0(?=\d)/, "0o").split(":");
    return exactInteger(BigInt(sign) * parts.reduce((sum, part) => sum * 60n + BigInt(part), 0n));
  }
  if (FLOAT.test(text) || BASE_60_FLOAT.test(text))
    return sign * digits.split(":").reduce((sum, part) => sum * 60 + Number(part), 0);
  if (INFINITY.test(text)) return sign * Infinity;
  return NAN.test(text) ? NaN : undefined;
}
