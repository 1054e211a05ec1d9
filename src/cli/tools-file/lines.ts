// Finds the line of a value in a YAML text, from the parser's events.
import { type Event, EVENT_ID, getScalarValue, parseEvents } from "js-yaml";
import type { Path } from "../../tools/custom/definition-error.ts";

interface Node {
  /** An offset in the text. For a mapping's value, it is that of its key. */
  readonly start: number;
  readonly children: ReadonlyMap<PropertyKey, Node>;
}

/** If the path leads nowhere, as a missing key's does, it is the line of the nearest value above it. */
export function lineOf(text: string, path: Path): number {
  const events = parseEvents(text, {}).values();
  const next = (): Event => events.next().value!;

  function readNode(event: Event): Node {
    const children = new Map<PropertyKey, Node>();
    if (event.type === EVENT_ID.SEQUENCE || event.type === EVENT_ID.MAPPING) {
      for (let child = next(); child.type !== EVENT_ID.POP; child = next()) {
        const first = readNode(child);
        if (event.type === EVENT_ID.SEQUENCE) children.set(children.size, first);
        else
          children.set(child.type === EVENT_ID.SCALAR ? getScalarValue(text, child) : "", {
            ...readNode(next()),
            start: first.start,
          });
      }
      return { start: event.start, children };
    }
    if (event.type === EVENT_ID.SCALAR) return { start: event.valueStart, children };
    return { start: event.type === EVENT_ID.ALIAS ? event.anchorStart : -1, children };
  }

  // The first event opens the document.
  next();
  let node: Node | undefined = readNode(next());
  let { start } = node;
  for (const key of path) {
    node = node?.children.get(key);
    // An empty value has no offset.
    if (node && node.start >= 0) ({ start } = node);
  }
  return text.slice(0, Math.max(start, 0)).split("\n").length;
}
