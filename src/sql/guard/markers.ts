// Spark 4.1 pastes each parameter into the statement as a literal, and then parses the text again. With n = -1, `10-:n`
// becomes `10--1`, which starts a comment. The rewrites here mean the same to a warehouse that binds its parameters.
import type { sql } from "@databricks/sdk-experimental";
import { printableKey } from "../../normalize/index.ts";
import { RejectedStatementError } from "../errors.ts";
import { NotReadOnlyError, scan, scanNow, type Steps, type Token, unquoted } from "./tokens.ts";

// Databricks takes no complex type, and the field names of a struct would be pasted too.
const SIMPLE_TYPE = /^[\w\s]*(?:\([\w\s,]*\)[\w\s]*)?$/;
// Early 4.1 releases find a marker by code points and cut by UTF-16 units, so each of these moves the cut to the left.
const ASTRAL = /[\u{10000}-\u{10FFFF}]/gu;
const ESCAPE_OR_ASTRAL = /\\?([\u{10000}-\u{10FFFF}])|\\[^]/gu;

// A warehouse fails on the first, and silently corrupts the second. Each arrives whole as text.
const CONVERTERS = new Map([
  ["BINARY", { text: "base64", convert: "unbase64" }],
  ["VARIANT", { text: "JSON", convert: "parse_json" }],
]);

export interface Marker {
  readonly name: string;
  /** The offset of its colon. */
  readonly start: number;
  readonly end: number;
}

/** Each `:name`, unless its colon touches what comes before: that is a cast, a JSON path or a struct's field. */
export function findMarkers(text: string): Marker[] {
  const markers: Marker[] = [];
  let colonAt: number | undefined;
  scanNow(text, (token, start, end) => {
    if (token.kind === "word" && colonAt === start - 1)
      markers.push({ name: token.name!, start: colonAt, end });
    const isFreeColon = unquoted(token) === ":" && !/[\p{L}\p{N}_`)\]:]/u.test(text.charAt(start - 1));
    colonAt = isFreeColon ? start : undefined;
  });
  return markers;
}

/** Rewrites the statement so that no parameter's value can merge with the text around its marker, or replace it. */
export function* isolateMarkers(
  text: string,
  parameters: readonly sql.StatementParameterListItem[],
): Steps<string> {
  if (parameters.length === 0) return text;
  parameters.forEach(checkType);

  const names = new Set(parameters.map(({ name }) => name.toUpperCase()));
  // The rewritten text up to the end of the last marker, and where that is in the original.
  let done = "";
  let doneEnd = 0;
  // The same for what has been scanned since. It is used only if another marker follows.
  let pending = "";
  let pendingEnd = 0;
  let colon: { before: string; start: number } | undefined;
  const onToken = (token: Token, start: number, end: number): void => {
    pending += text.slice(pendingEnd, start).replaceAll(ASTRAL, "\uFFFD");
    const before = pending;
    const source = text.slice(start, end);
    pending += /^['"]/.test(source) ? source.replaceAll(ESCAPE_OR_ASTRAL, escapeAstral) : source;
    pendingEnd = end;

    // A quoted name may hold escapes, so any is taken for a marker's. Spaces do no harm to a JSON path.
    if (colon && (token.kind === "word" ? names.has(token.text) : token.kind !== "symbol")) {
      if (pending.search(ASTRAL) >= 0)
        throw rejected(
          "a name or raw string before a marker has an emoji or the like; pass it as a parameter",
        );
      const left = /[^ \t\r\n(,=]/.test(text.charAt(colon.start - 1)) ? " " : "";
      const right = /[^ \t\r\n),;]/.test(text.charAt(end)) ? " " : "";
      done += colon.before + left + pending.slice(colon.before.length) + right;
      doneEnd = end;
      pending = "";
    }
    // Two colons in a row are a cast.
    colon = unquoted(token) === ":" && colon?.start !== start - 1 ? { before, start } : undefined;
  };
  try {
    yield* scan(text, { onToken, onUnclear: () => undefined });
  } catch (error) {
    throw error instanceof NotReadOnlyError ? rejected(error.message) : error;
  }
  return done + text.slice(doneEnd);
}

function checkType({ name, type = "" }: sql.StatementParameterListItem): void {
  const shown = printableKey(name);
  if (!SIMPLE_TYPE.test(type)) throw rejected(`${shown} needs a simple type, such as INT or DECIMAL(10,2)`);
  const upperCase = type.trim().toUpperCase();
  const converter = CONVERTERS.get(upperCase);
  if (!converter) return;
  throw rejected(
    `a ${upperCase} parameter does not arrive whole; pass ${shown} as ${converter.text} with no type, and write ${converter.convert}(:${shown})`,
  );
}

function escapeAstral(match: string, astral: string | undefined): string {
  return astral ? `\\U${astral.codePointAt(0)!.toString(16).padStart(8, "0")}` : match;
}

function rejected(reason: string): Error {
  return new RejectedStatementError("INVALID_PARAMETERS", reason);
}
