// From YAML text to the parser's events. It accepts one layout that the parser rejects, and rejects what it misreads.
import { COLLECTION_STYLE, type Event, EVENT_ID, parseEvents, SCALAR_STYLE, YAMLException } from "js-yaml";
import { errorAt, MAX_DEPTH } from "../content-error.ts";
import { checkSpaces, explain, ODD_SPACE, STRAY_COLON } from "./yaml-errors.ts";
import { checkSize } from "./yaml-size.ts";

/** The events' offsets refer to `source`, which starts with the lines of the file. */
type Syntax = { source: string; events: Event[] };

export function parseSyntax(source: string, isShifted = false): Syntax {
  checkSize(source);
  let events: Event[];
  try {
    // The parser counts a scalar as a level or two. The reader enforces the exact limit.
    events = parseEvents(source, { maxDepth: MAX_DEPTH + 3 });
  } catch (error) {
    if (isShifted || !(error instanceof YAMLException && error.reason === "deficient indentation"))
      throw explain(source, error);
    // People close a bracket right under its key. PyYAML allows that, but this parser wants it one space further in.
    return parseSyntax(source.replaceAll(/\n(?= *[\]}])/g, "\n "), true);
  }
  checkEvents(source, events);
  return { source: isShifted ? withUnshiftedBlocks(source, events) : source, events };
}

/** Points each text under a `|` or `>` at a copy without the spaces that were put before its brackets. */
function withUnshiftedBlocks(source: string, events: Event[]): string {
  let extended = source;
  for (const event of events) {
    if (event.type !== EVENT_ID.SCALAR || event.indent < 0) continue;
    const block = source.slice(event.valueStart, event.valueEnd);
    // Its first line has told the parser how far in all its lines are.
    if (/^[ \n]*[\]}]/.test(block))
      throw errorAt(source, event.valueStart, "a block of text starts with a closing bracket; quote it");
    event.valueStart = extended.length;
    extended += block.replaceAll(/\n (?= *[\]}])/g, "\n");
    event.valueEnd = extended.length;
  }
  return extended;
}

function checkEvents(source: string, events: Event[]): void {
  const hasOddSpaces = ODD_SPACE.test(source);
  const open: { event: Event; children: number }[] = [];
  let documents = 0;
  for (const event of events) {
    if (event.type === EVENT_ID.POP) {
      open.pop();
      continue;
    }
    const parent = open.at(-1);
    const isKey = parent?.event.type === EVENT_ID.MAPPING && parent.children++ % 2 === 0;
    if (event.type !== EVENT_ID.SCALAR && event.type !== EVENT_ID.ALIAS) open.push({ event, children: 0 });
    const start = "start" in event ? event.start : "valueStart" in event ? event.valueStart : -1;
    if (start < 0) continue;

    if (parent?.event.type === EVENT_ID.DOCUMENT && ++documents > 1) {
      const marker = source.lastIndexOf(parent.event.explicitStart ? "\n---" : "\n", start);
      throw errorAt(source, marker + 1, "a second document begins");
    }
    if (event.type === EVENT_ID.SCALAR) {
      if (hasOddSpaces && event.style === SCALAR_STYLE.PLAIN) checkSpaces(source, event, isKey);
    } else if (isKey) throw errorAt(source, start, "a key is not plain text");
    // The parser takes `title: &a Note: this` for a mapping inside a mapping.
    const isBlockMapping = event.type === EVENT_ID.MAPPING && event.style === COLLECTION_STYLE.BLOCK;
    if (!isBlockMapping || !"&!".includes(source[start]!)) continue;
    const before = source.slice(source.lastIndexOf("\n", start) + 1, start);
    if (/[^-?:\s]/.test(before)) throw errorAt(source, start, STRAY_COLON);
  }
}
