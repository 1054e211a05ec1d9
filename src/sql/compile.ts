// Turns the parts of a `sql` template into the text and the parameters that Databricks takes.
import { quote } from "./data-type.ts";
import { findMarkers, type Marker } from "./guard/markers.ts";
import { scanNow } from "./guard/tokens.ts";
import { type CompiledStatement, StatementWriter } from "./statement-writer.ts";
import { type Part, partsOf, type Sql } from "./template.ts";

type RawPart = Extract<Part, { kind: "raw" }>;

export function compile(statement: Sql): CompiledStatement {
  const parts = partsOf(statement);
  if (!parts)
    throw new TypeError(
      "The statement must be written as sql`…`, so that its values are bound. For text that you trust, use sql.raw.",
    );
  const writer = new StatementWriter(unusedPrefix(parts));
  const renamed = namesToReplace(parts.filter((part) => part.kind === "raw"));
  for (const part of parts) {
    if (part.kind === "text") writer.addText(part.text, part);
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

function addRaw(writer: StatementWriter, fragment: RawPart, replaced: ReadonlySet<string>): void {
  const { text, parameters } = fragment;
  const markers = parameters.size > 0 ? findMarkers(text) : [];
  rejectQuotedMarkers(fragment, markers);
  for (const [name, bound] of parameters) if (!replaced.has(name)) writer.addParameter(name, bound);
  let copied = 0;
  for (const { name, start, end } of markers) {
    const bound = replaced.has(name) && parameters.get(name);
    if (!bound) continue;
    writer.addText(text.slice(copied, start), { endsFragment: false });
    writer.addValue(bound);
    copied = end;
  }
  writer.addText(text.slice(copied), { endsFragment: true });
}

/** Databricks ignores an unused parameter, so `tenant <> ':tenant'` would run, and compare with that very text. */
function rejectQuotedMarkers({ text, parameters }: RawPart, markers: readonly Marker[]): void {
  const used = new Set(markers.map(({ name }) => name.toLowerCase()));
  const unused = [...parameters.keys()].filter((name) => !used.has(name.toLowerCase()));
  if (unused.length === 0) return;
  const tokenStarts = new Set<number>();
  scanNow(text, (_token, start) => tokenStarts.add(start));
  for (const name of unused) {
    const mentions = [...text.matchAll(new RegExp(String.raw`:${name}\b`, "gi"))];
    if (mentions.some(({ index }) => !tokenStarts.has(index)))
      throw new TypeError(
        `The marker :${name} is only inside quotes or a comment. Remove the quotes: a value is bound, not pasted.`,
      );
  }
}
