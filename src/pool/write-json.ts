import { stringify } from "lossless-json";

/** As `JSON.stringify`, but a bigint is written as a bare number. */
export function writeJson(value: unknown): string {
  try {
    return JSON.stringify(value);
  } catch (error) {
    // The library is several times slower, so it gets only what needs it.
    if (error instanceof TypeError && /bigint/i.test(error.message)) return stringify(value)!;
    throw error;
  }
}
