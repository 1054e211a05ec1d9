// From YAML text to the parser's events. It accepts one layout that the parser rejects, and rejects what it misreads.
import { COLLECTION_STYLE, type Event, EVENT_ID, parseEvents, SCALAR_STYLE, YAMLException } from "js-yaml";
import { errorAt, MAX_DEPTH } from "../content-error.ts";
import { explain, STRAY_COLON } from "./yaml-errors.ts";
import { checkSize } from "./yaml-size.ts";
import { checkSpaces, hasOddSpace } from "./yaml-spaces.ts";

// The parser counts a scalar as a level or two. The reader enforces the exact limit.
const MAX_PARSER_DEPTH = MAX_DEPTH + 3;
const BEFORE_CLOSING_BRACKET = /\n(?= *[\]}])/g;
const BEFORE_SHIFTED_BRACKET = /\n (?= *[\]}])/g;
const STARTS_WITH_CLOSING_BRACKET = /^[ \n]*[\]}]/;
const NOT_INDENT_OR_INDICATOR = /[^-?:\s]/;

/** The events' offsets refer to `source`. It has the file's lines, and may have copies of some after them. */
type Syntax = { source: string; events: Event[] };

/** A document, list or mapping whose end has not come yet. */
type OpenNode = { readonly event: Event; children: number };

export function parseSyntax(source: string): Syntax {
  try {
    return { source, events: checkedEvents(source) };
  } catch (error) {
    const isUnderIndented = error instanceof YAMLException && error.reason === "deficient indentation";
    if (!isUnderIndented) throw explain(source, error);
  }
  return parseWithShiftedBrackets(source);
}

/** People close a bracket right under its key. PyYAML allows that, but this parser wants it one space further in. */
function parseWithShiftedBrackets(source: string): Syntax {
  const shifted = source.replaceAll(BEFORE_CLOSING_BRACKET, "\n ");
  try {
    const events = checkedEvents(shifted);
    return { source: withUnshiftedBlocks(shifted, events), events };
  } catch (error) {
    throw explain(shifted, error);
  }
}

function checkedEvents(source: string): Event[] {
  checkSize(source);
  const events = parseEvents(source, { maxDepth: MAX_PARSER_DEPTH });
  checkEvents(source, events);
  return events;
}

/**
 * Shifting also added spaces to the text under a `|` or `>`. This appends a copy of each such text without them, and
 * points its event at the copy, which leaves every other offset valid.
 */
function withUnshiftedBlocks(source: string, events: Event[]): string {
  let extended = source;
  for (const event of events) {
    // Only a block has an indent.
    if (event.type !== EVENT_ID.SCALAR || event.indent < 0) continue;
    const block = source.slice(event.valueStart, event.valueEnd);
    // The parser takes a block's indent from its first line, so a shift there cannot be undone.
    if (STARTS_WITH_CLOSING_BRACKET.test(block))
      throw errorAt(source, event.valueStart, "a block of text starts with a closing bracket; quote it");
    event.valueStart = extended.length;
    extended += block.replaceAll(BEFORE_SHIFTED_BRACKET, "\n");
    event.valueEnd = extended.length;
  }
  return extended;
}

function checkEvents(source: string, events: Event[]): void {
  const needsSpaceCheck = hasOddSpace(source);
  const open: OpenNode[] = [];
  let hasDocument = false;
  for (const event of events) {
    if (event.type === EVENT_ID.POP) {
      open.pop();
      continue;
    }
    const parent = open.at(-1);
    // A mapping's children are its keys and values in turn.
    const isKey = parent?.event.type === EVENT_ID.MAPPING && parent.children % 2 === 0;
    if (parent) parent.children++;
    if (event.type !== EVENT_ID.SCALAR && event.type !== EVENT_ID.ALIAS) open.push({ event, children: 0 });
    const start = startOf(event);
    if (start === undefined) continue;

    if (parent?.event.type === EVENT_ID.DOCUMENT) {
      if (hasDocument) {
        const marker = source.lastIndexOf(parent.event.explicitStart ? "\n---" : "\n", start);
        throw errorAt(source, marker + 1, "a second document begins");
      }
      hasDocument = true;
    }
    if (event.type === EVENT_ID.SCALAR) {
      if (needsSpaceCheck && event.style === SCALAR_STYLE.PLAIN) checkSpaces(source, event, isKey);
    } else if (isKey) {
      throw errorAt(source, start, "a key is not plain text");
    } else if (event.type === EVENT_ID.MAPPING && event.style === COLLECTION_STYLE.BLOCK) {
      checkBlockMapping(source, start);
    }
  }
}

/** Returns `undefined` for a document, an alias or an empty scalar, which have no content of their own. */
function startOf(event: Event): number | undefined {
  // The parser gives -1 where there is no offset.
  if ("start" in event) return event.start < 0 ? undefined : event.start;
  if ("valueStart" in event) return event.valueStart < 0 ? undefined : event.valueStart;
  return undefined;
}

/** After an anchor or a tag, the parser misses a stray colon: it reads `title: &a Note: this` as nested mappings. */
function checkBlockMapping(source: string, start: number): void {
  if (source[start] !== "&" && source[start] !== "!") return;
  const before = source.slice(source.lastIndexOf("\n", start) + 1, start);
  if (NOT_INDENT_OR_INDICATOR.test(before)) throw errorAt(source, start, STRAY_COLON);
}
