// A key that the schema would drop may be a field in another spelling, whose default would then load without a word.
import { ContentError } from "../content-error.ts";
import type { Mapping } from "../values.ts";
import { fieldFinder, isLabelFor, nearMiss } from "./names.ts";
import type { ObjectShape } from "./shapes.ts";

// Any more stray keys are a program's data, and to search each for a slip would take long.
const MOST_TYPED_KEYS = 1000;

interface Meaning {
  readonly same: string | undefined;
  readonly near: readonly string[];
}

/** Remembers each answer, since the objects of a list repeat their keys. */
export class KeyMatcher {
  readonly #names: readonly string[];
  readonly #fieldFor: (key: string) => string | undefined;
  readonly #meanings = new Map<string, Meaning>();
  readonly #refusesNearMisses: boolean;

  constructor({ fields }: ObjectShape, refusesNearMisses: boolean) {
    this.#names = [...fields.keys()];
    this.#fieldFor = fieldFinder(this.#names);
    this.#refusesNearMisses = refusesNearMisses;
  }

  /** The mapping with each of `strays` that spells an absent field renamed to it. */
  match(mapping: Mapping, strays: readonly string[]): Mapping {
    const has = (within: Mapping, name: string): boolean =>
      Object.hasOwn(within, name) && within[name] != null;
    if (this.#names.every((name) => has(mapping, name))) return mapping;
    let matched = mapping;
    for (const key of strays) {
      const { same } = this.#meaningOf(key);
      if (same === undefined || has(mapping, same)) continue;
      if (has(matched, same))
        throw new ContentError("it is there twice, in two spellings", { field: [same] });
      matched = { ...matched, [same]: mapping[key] };
      delete matched[key];
    }
    for (const key of this.#refusesNearMisses ? strays : []) {
      const meant = this.#meaningOf(key).near.find((name) => !has(matched, name));
      if (meant !== undefined && mapping[key] != null)
        throw new ContentError(`this key looks like a slip for ${meant}; rename it, or add ${meant} too`, {
          field: [key],
        });
    }
    return matched;
  }

  #meaningOf(key: string): Meaning {
    let meaning = this.#meanings.get(key);
    if (!meaning) {
      const same = this.#fieldFor(key);
      const isNear = (name: string): boolean => nearMiss(key, [name]) !== undefined || isLabelFor(key, name);
      if (this.#meanings.size >= MOST_TYPED_KEYS) return { same, near: [] };
      meaning = { same, near: same === undefined ? this.#names.filter(isNear) : [] };
      this.#meanings.set(key, meaning);
    }
    return meaning;
  }
}
