// Warnings about settings that have no effect. Each is given once, so a message must never hold a caller's text.
import { nearest } from "./nearest.ts";

const MAX_EDITS = 3;

const given = new Set<string>();
let emit = (message: string): void => process.emitWarning(message, { code: "DBX_TOOLS_IGNORED_SETTING" });

export function warnOnce(message: string): void {
  if (given.has(message)) return;
  given.add(message);
  emit(message);
}

/** For the command, which shows warnings in its own way. */
export function sendWarningsTo(listener: (message: string) => void): void {
  emit = listener;
}

/** Every option's name. It does not compile if one is missing. */
export type OptionNames<Options> = Readonly<Record<keyof Options, true>>;

/** An unrelated key gets no warning, since programs share one object of options among several functions. */
export function warnOfMisspeltOptions(owner: string, options: unknown, known: object): void {
  if (typeof options !== "object" || options === null) return;
  for (const key of Object.keys(options)) {
    if (Object.hasOwn(known, key)) continue;
    const meant = nearest(key, Object.keys(known), Math.min(MAX_EDITS, Math.ceil(key.length / 3)));
    if (meant) warnOnce(`${owner} has no option "${key}", and ignores it. Did you mean "${meant}"?`);
  }
}
