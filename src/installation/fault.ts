// A problem inside a file's content, found by code that does not know which file it is.
// Its message quotes no value, since any may be a secret.

export const MAX_FILE_BYTES: number = 10 << 20;
export const MAX_DEPTH = 100;

export type FieldPath = readonly PropertyKey[];

export class Fault extends Error {
  readonly code: "TOO_LARGE" | "VERSION_MISMATCH" | undefined;
  readonly field: FieldPath | undefined;

  constructor(
    message: string,
    { code, field, ...options }: Partial<Pick<Fault, "code" | "field" | "cause">> = {},
  ) {
    super(message, options);
    this.code = code;
    this.field = field;
  }
}

export function tooDeep(): Fault {
  return new Fault(`it is nested more than ${MAX_DEPTH} levels deep`, { code: "TOO_LARGE" });
}

export function tooLong(): Fault {
  return new Fault(
    `a typed file may have ${MAX_FILE_BYTES >> 20} MB at most; use upload and download for more`,
    { code: "TOO_LARGE" },
  );
}

export function faultAt(text: string, offset: number, problem: string): Fault {
  return new Fault(`line ${text.slice(0, offset).split("\n").length}: ${problem}`);
}

/** `stops[0].city` */
export function nameOf(path: FieldPath): string {
  const steps = path.map((key) => (typeof key === "number" ? `[${key}]` : `.${String(key).slice(0, 100)}`));
  return path.length === 0 ? "the top level" : `field ${steps.join("").replace(/^\./, "")}`;
}
