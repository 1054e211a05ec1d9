// Compares a name as a person wrote it, in a CSV header or as a key, with the fields of a schema.
import { nearest } from "../../util/nearest.ts";
import { quoteName, type Warnings } from "../warnings.ts";

// Limits the time spent on one header, or one kind of object. More unknown names are a program's data.
const MAX_COMPARED_NAMES = 1000;
// Word separators, the zero-width space, and the quotes that a header keeps if a space comes before them.
const IGNORED_IN_NAMES = /[\s\u200B_"-]/g;
const ACCENT = /\p{M}/gu;
const CAMEL_CASE_BOUNDARY = /(?<=\p{Ll})(?=\p{Lu})/gu;
const WORD = /[\p{L}\p{N}]+/gu;

export class FieldNames {
  readonly all: readonly string[];
  readonly #kind: "key" | "column";
  /** Two fields may differ only in case or separators, and so have the same letters. */
  readonly #byLetters = new Map<string, string[]>();
  /** Kept for each name, since the objects of a list repeat their keys. */
  readonly #resembled = new Map<string, string[]>();

  constructor(kind: "key" | "column", fields: Iterable<string>) {
    this.#kind = kind;
    this.all = [...fields];
    for (const field of this.all) {
      const letters = lettersOf(field);
      this.#byLetters.set(letters, [...(this.#byLetters.get(letters) ?? []), field]);
    }
  }

  /** The field that `name` spells, ignoring case and word separators. Among several, only the exact name counts. */
  find(name: string): string | undefined {
    const fields = this.#byLetters.get(lettersOf(name));
    if (fields?.length === 1) return fields[0];
    return fields?.includes(name) ? name : undefined;
  }

  /** Warns of each absent field that an unknown name resembles, since its default would load silently. */
  warn(name: string, isPresent: (field: string) => boolean, warnings: Warnings): void {
    for (const field of this.#fieldsResembling(name)) {
      if (isPresent(field)) continue;
      warnings.add(`the ${this.#kind} ${quoteName(name)} resembles ${field}, but was not read as that field`);
    }
  }

  #fieldsResembling(name: string): string[] {
    const known = this.#resembled.get(name);
    if (known) return known;
    if (this.#resembled.size >= MAX_COMPARED_NAMES) return [];
    // A key without spaces, such as `error_count`, is more likely a program's own than a label for `error`.
    const isLabel = this.#kind === "column" || name.includes(" ");
    const fields = this.all.filter((field) => resembles(name, field, isLabel));
    this.#resembled.set(name, fields);
    return fields;
  }
}

/** Whether `name` is within one edit of `field`, or is a label such as `Budget (EUR)` or `Budget` for `budget_eur`. */
function resembles(name: string, field: string, isLabel: boolean): boolean {
  if (nearest(lettersOf(name), [lettersOf(field)], 1) !== undefined) return true;
  return isLabel && (wordsOf(name).includes(wordsOf(field)) || wordsOf(field).startsWith(wordsOf(name)));
}

function lettersOf(name: string): string {
  return name.normalize().toLowerCase().replaceAll(IGNORED_IN_NAMES, "");
}

/** The words of a name, in lower case and without accents. Each has a space on both sides, so only whole words match. */
function wordsOf(name: string): string {
  const unaccented = name.normalize("NFKD").replaceAll(ACCENT, "");
  const words = unaccented.replaceAll(CAMEL_CASE_BOUNDARY, " ").match(WORD) ?? [name];
  return ` ${words.join(" ").toLowerCase()} `;
}
