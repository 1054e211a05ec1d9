// Turns the parts of a `sql` template into the text and the parameters that Databricks takes.
import type { sql } from "@databricks/sdk-experimental";
import { quote } from "./data-type.ts";
import { findMarkers } from "./guard/markers.ts";
import { scanNow } from "./guard/tokens.ts";
import { type Part, partsOf, type Sql } from "./template.ts";
import type { BoundValue } from "./values.ts";

// Spark fills in `${…}` even between backticks, and miscounts the offsets of markers that follow an emoji.
const UNSAFE_IN_BACKTICKS = /\$\{|[\u{10000}-\u{10FFFF}]/u;
// Text that could merge with a marker or a name beside it.
const JOINS_LEFT = /[^\s(,=.]/;
const JOINS_RIGHT = /[^\s(),;.]/;

type RawPart = Extract<Part, { kind: "raw" }>;

export interface CompiledStatement {
  readonly statement: string;
  readonly parameters: sql.StatementParameterListItem[];
}

export function compile(statement: Sql): CompiledStatement {
  const parts = partsOf(statement);
  if (!parts)
    throw new TypeError(
      "The statement must be written as sql`…`, so that its values are bound. For text that you trust, use sql.raw.",
    );
  const writer = new StatementWriter(unusedPrefix(parts));
  const renamed = namesToReplace(parts.filter((part) => part.kind === "raw"));
  for (const part of parts) {
    if (part.kind === "text") writer.addText(part.text);
    else if (part.kind === "value") writer.addValue(part.bound);
    else if (part.kind === "name") writer.addName(part.names.map(quote).join("."));
    else addRaw(writer, part, renamed);
  }
  return writer.finish();
}

/** The start of our own markers' names, which no text of the statement has. */
function unusedPrefix(parts: readonly Part[]): string {
  const texts = parts.flatMap((part) => ("text" in part ? [part.text] : []));
  const names = parts.flatMap((part) => (part.kind === "raw" ? [...part.parameters.keys()] : []));
  const all = [...texts, ...names].join(" ");
  let prefix = "p";
  while (new RegExp(String.raw`\b${prefix}\d`, "i").test(all)) prefix += "_";
  return prefix;
}

/**
 * A raw fragment's markers stay as they are written, since only a parser can tell every one from a JSON path. The
 * exceptions are a name that two fragments use, and a value that needs converting.
 */
function namesToReplace(fragments: readonly RawPart[]): Set<string> {
  const seen = new Set<string>();
  const replaced = new Set<string>();
  for (const { parameters } of fragments) {
    for (const [name, { convertWith }] of parameters) {
      if (seen.has(name) || convertWith) replaced.add(name);
      seen.add(name);
    }
  }
  return replaced;
}

function addRaw(writer: StatementWriter, { text, parameters }: RawPart, replaced: ReadonlySet<string>): void {
  for (const [name, bound] of parameters) if (!replaced.has(name)) writer.addParameter(name, bound);
  let copied = 0;
  for (const { name, start, end } of replaced.size > 0 ? findMarkers(text) : []) {
    const bound = replaced.has(name) && parameters.get(name);
    if (!bound) continue;
    writer.addText(text.slice(copied, start));
    writer.addValue(bound);
    copied = end;
  }
  writer.addText(text.slice(copied));
}

class StatementWriter {
  readonly #prefix: string;
  readonly #parameters: sql.StatementParameterListItem[] = [];
  /** Where each value and name begins. */
  readonly #insertions = new Set<number>();
  #text = "";
  #lastCharacter = "";
  #endsInInsertion = false;

  constructor(prefix: string) {
    this.#prefix = prefix;
  }

  addText(text: string): void {
    if (text === "") return;
    this.#append(this.#endsInInsertion && JOINS_RIGHT.test(text[0]!) ? ` ${text}` : text);
    this.#endsInInsertion = false;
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

  /** Throws if a value or a name is in a string or a comment. There a value would be ignored, and a name could end it. */
  finish(): CompiledStatement {
    if (this.#insertions.size > 0) scanNow(this.#text, (_token, start) => this.#insertions.delete(start));
    if (this.#insertions.size > 0)
      throw new TypeError(
        "A value or a name is inside quotes or a comment. Remove the quotes: a value is bound, not pasted.",
      );
    return { statement: this.#text, parameters: this.#parameters };
  }

  #newMarker(bound: BoundValue): string {
    const name = `${this.#prefix}${this.#parameters.length}`;
    this.addParameter(name, bound);
    return `:${name}`;
  }

  #insert(text: string): void {
    if (JOINS_LEFT.test(this.#lastCharacter) || this.#endsInInsertion) this.#append(" ");
    this.#insertions.add(this.#text.length);
    this.#append(text);
    this.#endsInInsertion = true;
  }

  #append(text: string): void {
    this.#text += text;
    this.#lastCharacter = text.at(-1)!;
  }
}
