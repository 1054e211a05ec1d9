// Warnings about settings that have no effect. Each is given once, so a message must never hold a caller's text.
import { nearest } from "./nearest.ts";

const MAX_EDITS = 3;
const ROLE_KEY = /^(?:assume[-_]?group|group[-_]?id$)/i;
const WHERE_A_ROLE_GOES =
  "A role is not an option: set assumeGroupId in the config of each call's input, or on a connection or a portal.";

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
    const advice = asksForRole(key, options) ? WHERE_A_ROLE_GOES : suggestOption(key, known);
    if (advice) warnOnce(`${owner} has no option "${key}", and ignores it. ${advice}`);
  }
}

/** A role resembles no option, yet ignoring it gives more access than was asked for. */
function asksForRole(key: string, options: { readonly config?: unknown }): boolean {
  const keys = key === "config" ? Object.keys(options.config ?? {}) : [key];
  return keys.some((each) => ROLE_KEY.test(each));
}

function suggestOption(key: string, known: object): string | undefined {
  const meant = nearest(key, Object.keys(known), Math.min(MAX_EDITS, Math.ceil(key.length / 3)));
  return meant && `Did you mean "${meant}"?`;
}
