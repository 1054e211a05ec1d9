// `z.object` silently drops an unknown key. If that is a field in another spelling, such as `dryRun` for `dry_run`,
// the field's default would load in place of what the file says.
import type { Mapping } from "../values.ts";
import { addWarning, quoteName, type Warnings } from "../warnings.ts";
import { FieldNames } from "./names.ts";
import type { Schema, Shape } from "./shapes.ts";

// People write `_` to switch a key off, and `$` marks a tool's own key.
const NEVER_A_FIELD = /^[_$]/;

/** One mapping that has keys which its shape would drop. */
interface Request {
  /** The mapping as the file has it, and with its known fields typed. */
  readonly given: Mapping;
  readonly typed: Mapping;
  readonly droppedKeys: readonly string[];
  /** Types a value for a field. Returns `undefined` if the value is not valid there. */
  readonly typeAsField: (value: unknown, name: string, field: Schema) => unknown;
  readonly warnings: Warnings;
}

/** Serves all the mappings of one shape, which in a list repeat their keys. */
export class KeyMatcher {
  readonly #fields: Shape["fields"];
  readonly #names: FieldNames;

  constructor({ fields }: Shape) {
    this.#fields = fields;
    this.#names = new FieldNames("key", fields.keys());
  }

  /** Fills each absent field that exactly one dropped key spells, if its value is valid. Warns of the other keys. */
  match({ given, typed, droppedKeys, typeAsField, warnings }: Request): Mapping {
    const matched = { ...typed };
    const keysByField = this.#groupByField(droppedKeys);
    const unmatched = new Set(droppedKeys);
    for (const [name, field] of this.#fields) {
      const keys = keysByField.get(name);
      if (keys?.length !== 1 || Object.hasOwn(given, name)) continue;
      const key = keys[0]!;
      unmatched.delete(key);
      const value = typeAsField(given[key], name, field);
      // An empty value gets no warning: it means "absent", as it does under the field's own spelling.
      const isEmpty = given[key] == null;
      if (value !== undefined) {
        matched[name] = value;
        delete matched[key];
      } else if (!isEmpty) {
        addWarning(warnings, `the key ${quoteName(key)} has an invalid value for ${name}, so it was ignored`);
      }
    }
    const isPresent = (key: string): boolean => Object.hasOwn(matched, key);
    for (const key of unmatched) if (isPresent(key)) this.#names.warn(key, isPresent, warnings);
    return matched;
  }

  #groupByField(keys: readonly string[]): Map<string, string[]> {
    const groups = new Map<string, string[]>();
    for (const key of keys) {
      const name = NEVER_A_FIELD.test(key) ? undefined : this.#names.find(key);
      if (name === undefined) continue;
      const group = groups.get(name) ?? [];
      group.push(key);
      groups.set(name, group);
    }
    return groups;
  }
}
