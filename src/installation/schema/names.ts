// Compares a name as a person wrote it, in a CSV header or as a key, with the fields of a schema.
import { nearest } from "../../util/nearest.ts";
import { quoteName, type Warnings } from "../warnings.ts";

// Limits the time spent on one header, or one kind of object. More unknown names are a program's data.
const MAX_COMPARED_NAMES = 1000;

export class FieldNames {
  readonly all: readonly string[];
  readonly #kind: "key" | "column";
  readonly #byLetters = new Map<string, string | undefined>();
  /** Kept for each name, since the objects of a list repeat their keys. */
  readonly #resembled = new Map<string, string[]>();

  constructor(kind: "key" | "column", fields: Iterable<string>) {
    this.#kind = kind;
    this.all = [...fields];
    for (const field of this.all)
      this.#byLetters.set(lettersOf(field), this.#byLetters.has(lettersOf(field)) ? undefined : field);
  }

  /** The field that `name` spells, ignoring case and word separators. */
  find(name: string): string | undefined {
    return this.#byLetters.get(lettersOf(name)) ?? (this.all.includes(name) ? name : undefined);
  }

  /** Warns of each absent field that an unknown name resembles, since its default would load silently. */
  warn(name: string, isPresent: (field: string) => boolean, warnings: Warnings): void {
    if (this.#resembled.size >= MAX_COMPARED_NAMES && !this.#resembled.has(name)) return;
    const isLabel = this.#kind === "column" || name.includes(" ");
    const fields = this.#resembled.get(name) ?? this.all.filter((field) => resembles(name, field, isLabel));
    this.#resembled.set(name, fields);
    for (const field of fields) {
      const subject = `the ${this.#kind} ${quoteName(name)}`;
      if (!isPresent(field)) warnings.add(`${subject} resembles ${field}, but was not read as that field`);
    }
  }
}

/** Whether `name` is within one edit of `field`, or is a label such as `Budget (EUR)` or `Budget` for `budget_eur`. */
function resembles(name: string, field: string, isLabel: boolean): boolean {
  if (nearest(lettersOf(name), [lettersOf(field)], 1) !== undefined) return true;
  return isLabel && (wordsOf(name).includes(wordsOf(field)) || wordsOf(field).startsWith(wordsOf(name)));
}

function lettersOf(name: string): string {
  const folded = name.normalize().toLowerCase();
  return folded.replaceAll(/[\s\u200B_"-]/g, "");
}

/** The words of a name, in lower case and without accents, each with a space on both sides. */
function wordsOf(name: string): string {
  const unaccented = name.normalize("NFKD").replaceAll(/\p{M}/gu, "");
  const words = unaccented.replaceAll(/(?<=\p{Ll})(?=\p{Lu})/gu, " ").match(/[\p{L}\p{N}]+/gu) ?? [name];
  return ` ${words.join(" ").toLowerCase()} `;
}
