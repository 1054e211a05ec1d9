// What `load` tells `onWarning` about a file that still loads. A warning quotes no value, since any may be a secret.

// A file can have a million columns or keys, and a warning for each would flood the log.
const MAX_WARNINGS = 1000;
const MAX_NAME_LENGTH = 100;

/** A set, so that the rows of a list do not repeat a warning. */
export type Warnings = Set<string>;

export function addWarning(warnings: Warnings, warning: string): void {
  if (warnings.size < MAX_WARNINGS) warnings.add(warning);
}

/** A key or a header comes from the file, so it may be long or hold a line break. */
export function quoteName(name: string): string {
  return JSON.stringify(name.slice(0, MAX_NAME_LENGTH));
}
