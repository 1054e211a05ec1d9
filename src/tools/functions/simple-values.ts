// What each simple type holds without loss. Each check returns what it expected, or nothing if the value fits.
import { isSafeNumber, LosslessNumber } from "lossless-json";
import { STRING } from "../../sql/data-type.ts";

const BITS = new Map(
  Object.entries({
    tinyint: 8,
    byte: 8,
    smallint: 16,
    short: 16,
    int: 32,
    integer: 32,
    bigint: 64,
    long: 64,
  }),
);
const NUMBER = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;
const PRINTS_THE_SAME = /^(?!-0$)-?(?:\d+|(?!0\.000)\d{1,7}\.(?:0|\d{0,7}[1-9]))$/;
const TIME =
  /^(\d{4})-(\d\d?)-(\d\d?)(?:[T ]((?:[01]?\d|2[0-3])(?::[0-5]?\d){0,2}(?:\.\d{1,6}0*)?) ?([A-Z+-][\w/:+-]*)?)?$/;

export function expectedText(given: string, type: string): string | undefined {
  if (/\p{Surrogate}/u.test(given)) return "valid Unicode";
  const text = given.trim();
  const [name = "", precision = 10, scale = 0] = type.match(/\w+/g) ?? [];
  const unless = (fits: boolean, expected: string) => (fits ? undefined : expected);
  if (BITS.has(name)) {
    const limit = 2n ** BigInt(BITS.get(name)! - 1);
    const fits = /^[+-]?\d{1,40}$/.test(text) && BigInt(text) >= -limit && BigInt(text) < limit;
    return unless(fits, `an integer from ${-limit} to ${limit - 1n}`);
  }
  switch (name) {
    case "decimal": {
      const [whole, number] = [Number(precision) - Number(scale), split(text)];
      const fits =
        number &&
        (!number.digits || (number.point <= whole && number.digits.length - number.point <= Number(scale)));
      return unless(!!fits, `a number with at most ${whole} digits before the point and ${scale} after it`);
    }
    case "float":
    case "double": {
      const [number, nearest] = [split(text), name === "float" ? Math.fround(Number(text)) : Number(text)];
      const fits = number
        ? Number.isFinite(nearest) && (nearest !== 0 || !number.digits)
        : /^(?:nan|[+-]?inf(?:inity)?)$/i.test(text);
      return unless(fits, `a number in the range of a ${name}`);
    }
    case "boolean":
      return unless(/^(?:true|false|yes|no|[tfyn01])$/i.test(text), "true or false");
    case "binary":
      return unless(
        /^[A-Za-z\d+/\s]*={0,2}$/.test(text) && text.replaceAll(/[\s=]/g, "").length % 4 !== 1,
        "base64",
      );
    case "date":
    case "timestamp":
    case "timestamp_ntz": {
      const [, year, month, day, time = "", zone] = TIME.exec(text) ?? [];
      const exists =
        new Date(Date.UTC(Number(year), Number(month) - 1, Number(day))).getUTCMonth() + 1 === Number(month);
      if (name === "date") return unless(exists && !/[1-9]/.test(time + zone), "a date, such as 2025-03-01");
      if (zone && name === "timestamp_ntz") return "a timestamp with no time zone";
      return unless(exists, "a timestamp, such as 2025-03-01T12:00:00, to the microsecond at most");
    }
    default:
      return unless(
        name !== "interval" || !/\.\d{6}0*[1-9]/.test(text),
        "an interval, to the microsecond at most",
      );
  }
}

/** For a value inside JSON, where `from_json` also minds whether it has quotes. */
export function expectedJson(value: unknown, type: string): string | undefined {
  const isNumber = value instanceof LosslessNumber;
  const text = isNumber || typeof value === "string" || typeof value === "boolean" ? String(value) : "{}";
  // A variant holds plain numbers of up to 38 digits exactly, and any other as a double.
  if (type === "variant" && isNumber && !/^-?(?:\.?\d){1,38}$/.test(text) && !isSafeNumber(text))
    return "a number of at most 38 digits, or a string";
  // Spark makes a string of a fraction by printing it again, so 1.10 would arrive as "1.1".
  if (isNumber && STRING.test(type) && !PRINTS_THE_SAME.test(text)) return "a string";
  const expected = expectedText(text, type);
  if (expected) return expected;
  if (type === "boolean") return typeof value === "boolean" ? undefined : "true or false, without quotes";
  if (type === "binary" || type.startsWith("interval"))
    return typeof value === "string" ? undefined : "a string";
  const needsNumber = BITS.has(type) || (/^(?:float|double)$/.test(type) && NUMBER.test(text));
  return needsNumber && !isNumber ? "a number, without quotes" : undefined;
}

/** The same for two spellings of one number, which a cast would make into a map with a repeated key. */
export function identityOf(key: string, type: string): string {
  return STRING.test(type) ? key : JSON.stringify(split(key.trim()) ?? key.trim());
}

/** A number's significant digits, and how many places into them its point stands. */
function split(text: string): { isNegative: boolean; digits: string; point: number } | undefined {
  const [matched, sign, whole = "", fraction = "", exponent = 0] = NUMBER.exec(text) ?? [];
  if (!matched) return undefined;
  const [fromFirst = "", digits = ""] = /([1-9](?:\d*[1-9])?)0*$/.exec(whole + fraction) ?? [];
  if (!digits) return { isNegative: false, digits, point: 0 };
  return { isNegative: sign === "-", digits, point: fromFirst.length - fraction.length + Number(exponent) };
}
