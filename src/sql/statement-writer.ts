// Puts a statement's pieces side by side, so that each means what it would alone: no token or comment spans two of them.
import type { sql } from "@databricks/sdk-experimental";
import { scanNow } from "./guard/tokens.ts";
import type { BoundValue } from "./values.ts";

// Spark fills in `${…}` even between backticks, and miscounts the offsets of markers that follow an emoji.
const UNSAFE_IN_BACKTICKS = /\$\{|[\u{10000}-\u{10FFFF}]/u;
// Text that could merge with a marker or a name beside it.
const JOINS_LEFT = /[^\s(,=.]/;
const JOINS_RIGHT = /[^\s(),;.]/;
// No longer token has one of these.
const SEPARATOR = /[\s(),;]/;
const ENDS_IN_WORD = /[\p{L}\p{N}\p{M}_]$/u;
const STARTS_WITH_WORD = /^[\p{L}\p{N}\p{M}_]/u;

const INSIDE_QUOTES =
  "A value, a name or a fragment is inside quotes or a comment. Remove the quotes: a value is bound, not pasted.";
const LEFT_OPEN = "A fragment leaves a quote or a comment open. Close it within the fragment.";
const JOINS_WORDS =
  "A fragment and the text beside it would join into one word. Put a space between them, or build the whole name with sql.identifier.";

export interface CompiledStatement {
  readonly statement: string;
  readonly parameters: sql.StatementParameterListItem[];
}

export class StatementWriter {
  readonly #prefix: string;
  readonly #parameters: sql.StatementParameterListItem[] = [];
  #text = "";
  /** The last piece, unless that is a value or a name. */
  #last: { readonly text: string; readonly endsFragment: boolean } | undefined;

  /** `prefix` begins the name of each marker that it makes. */
  constructor(prefix: string) {
    this.#prefix = prefix;
  }

  addText(text: string, { endsFragment }: { endsFragment: boolean }): void {
    if (text === "") return;
    const before = this.#closeLast();
    if (before !== undefined) this.#text += spaceBetween(before, text);
    else if (this.#text !== "" && JOINS_RIGHT.test(text[0]!)) this.#text += " ";
    this.#text += text;
    this.#last = { text, endsFragment };
  }

  addValue(bound: BoundValue): void {
    const marker = this.#newMarker(bound);
    this.#insert(bound.convertWith ? `${bound.convertWith}(${marker})` : marker);
  }

  addName(quoted: string): void {
    this.#insert(
      UNSAFE_IN_BACKTICKS.test(quoted) ? `IDENTIFIER(${this.#newMarker({ value: quoted })})` : quoted,
    );
  }

  addParameter(name: string, { value, type }: BoundValue): void {
    this.#parameters.push({ name, ...(value !== undefined && { value }), ...(type && { type }) });
  }

  finish(): CompiledStatement {
    return { statement: this.#text, parameters: this.#parameters };
  }

  #newMarker(bound: BoundValue): string {
    const name = `${this.#prefix}${this.#parameters.length}`;
    this.addParameter(name, bound);
    return `:${name}`;
  }

  #insert(text: string): void {
    const before = this.#closeLast();
    const mayJoin = before === undefined ? this.#text !== "" : JOINS_LEFT.test(before.at(-1)!);
    this.#text += mayJoin ? ` ${text}` : text;
    this.#last = undefined;
  }

  /**
   * Returns the last piece of text as it now stands. Throws if the next piece would be in its quotes or its comment,
   * where a value would be ignored and a name could end it.
   */
  #closeLast(): string | undefined {
    if (!this.#last) return undefined;
    const { text, endsFragment } = this.#last;
    if (isClosed(text)) return text;
    if (!endsFragment) throw new TypeError(INSIDE_QUOTES);
    // A `--` comment ends with its fragment.
    if (!isClosed(`${text}\n`)) throw new TypeError(LEFT_OPEN);
    this.#text += "\n";
    return `${text}\n`;
  }
}

/** Whether what comes after `text` would be code. */
function isClosed(text: string): boolean {
  const probe = `${text} ;`;
  let lastStart: number | undefined;
  scanNow(probe, (_token, start) => (lastStart = start));
  return lastStart === probe.length - 1;
}

/** Words get no space, since `orders` and `_old` would then be the wrong table with an alias. */
function spaceBetween(before: string, after: string): string {
  // Two units, since a letter may be a surrogate pair.
  if (ENDS_IN_WORD.test(before.slice(-2)) && STARTS_WITH_WORD.test(after)) throw new TypeError(JOINS_WORDS);
  return SEPARATOR.test(before.at(-1)!) || SEPARATOR.test(after[0]!) ? "" : " ";
}
