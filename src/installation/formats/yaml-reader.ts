// From YAML to mappings and lists of untyped scalars, within the limits on nesting and aliases.
import * as yaml from "js-yaml";
import { ContentError } from "../content-error.ts";
import { PYYAML_NULL, YAML_DIALECT } from "../schema/pyyaml.ts";
import { Scalar } from "../schema/scalar.ts";
import { isMapping, type Mapping, walk } from "../values.ts";
import { explain } from "./yaml-errors.ts";
import { parseSyntax } from "./yaml-syntax.ts";

// A few aliases that add very many values are multiplying each other, so the allowance grows with their number.
const BASE_COPIES = 100_000;
const COPIES_PER_ALIAS = 1000;
const MAX_COPIES = 1_000_000;
// A long text counts as several values.
const CHARACTERS_PER_VALUE = 100;
const OTHER_LINE_END = /\r\r?\n|\r/g;

export function readYaml(text: string): unknown {
  const { source, events } = parseSyntax(text.replaceAll(OTHER_LINE_END, "\n"));
  const maxValues = maxValuesFor(text, events);
  let documents: unknown[];
  try {
    const schema = new yaml.Schema([...scalarTags(events), LIST_TAG, mappingTag(counterUpTo(maxValues))]);
    documents = yaml.constructFromEvents(events, { source, schema });
  } catch (error) {
    throw explain(source, error);
  }
  const root = documents.find((node) => !isEmptyDocument(node));
  if (root === undefined)
    throw new ContentError("it is empty but for comments or ---; add a value, or write {} for the defaults");
  checkExpandedSize(root, maxValues);
  return valueOf(root);
}

/** What the file spells out, plus what its aliases may add. */
function maxValuesFor(text: string, events: yaml.Event[]): number {
  const aliases = events.filter(({ type }) => type === yaml.EVENT_ID.ALIAS).length;
  const copies = Math.min(BASE_COPIES + COPIES_PER_ALIAS * aliases, MAX_COPIES);
  return events.length + text.length / CHARACTERS_PER_VALUE + copies;
}

function isEmptyDocument(node: unknown): boolean {
  return node instanceof Scalar && !node.isQuoted && node.text === "";
}

/** An alias shares its anchor's value, which is cheap here, but every later step visits each copy. */
function checkExpandedSize(root: unknown, maxValues: number): void {
  const count = counterUpTo(maxValues);
  walk(root, (node, key) => {
    const textLength = node instanceof Scalar ? node.text.length : 0;
    const keyLength = typeof key === "string" ? key.length : 0;
    count(1 + (textLength + keyLength) / CHARACTERS_PER_VALUE);
  });
}

/** Returns a function that adds up values, and throws once they pass `max`. */
function counterUpTo(max: number): (values: number) => void {
  let remaining = max;
  return (values) => {
    remaining -= values;
    if (remaining < 0) throw new ContentError("its aliases multiply into too many values", "TOO_LARGE");
  };
}

/** Every scalar stays text, whatever its tag, since the file's Zod schema decides the type. */
function scalarTags(events: unknown[]): yaml.ScalarTagDefinition[] {
  let freed = 0;
  return ["str", "int", "float", "bool", "null", "timestamp"].map((name) =>
    yaml.defineScalarTag(`tag:yaml.org,2002:${name}`, {
      implicit: name !== "str",
      identify: () => false,
      resolve(text) {
        // A 512 MB heap cannot hold both a large file's events and its values, so each scalar frees the oldest event.
        // The parser has read at least one event for each scalar, so this never frees an unread one.
        events[freed] = undefined;
        freed++;
        // An unquoted scalar matches an implicit tag first, so only a quoted one, a block or `!!str` gets to "str".
        const isQuoted = name === "str";
        return new Scalar(text, isQuoted, YAML_DIALECT);
      },
    }),
  );
}

/** Resolves nulls. The copy also saves memory, since a list that grew by `push` has room for at least 17 items. */
const LIST_TAG = yaml.defineSequenceTag(yaml.seqTag.tagName, {
  ...yaml.seqTag,
  finalize: (items: unknown[]) => items.map(valueOf),
});

/** This does the merging for `<<` itself, since js-yaml merges no more than 100 mappings. */
function mappingTag(countCopies: (values: number) => void) {
  return yaml.defineMappingTag<{ own: Mapping; merged: Mapping[] }, Mapping>(yaml.mapTag.tagName, {
    ...yaml.mapTag,
    create: () => ({ own: {}, merged: [] }),
    // `addPair` finds a repeated key itself, so that it can name it.
    has: () => false,
    // It returns the reason for an error, or "" if there is none.
    addPair({ own, merged }, key, value) {
      if (!(key instanceof Scalar)) return "a key is not plain text";
      const isMerge = key.text === "<<" && !key.isQuoted;
      if (!isMerge) {
        if (Object.hasOwn(own, key.text)) return `the key ${key.text.slice(0, 100)} is there twice`;
        return yaml.mapTag.addPair(own, key.text, valueOf(value));
      }
      for (const source of [value].flat()) {
        if (!isMapping(source)) return "<< takes a mapping, or a list of them";
        countCopies(1 + Object.keys(source).length);
        merged.push(source);
      }
      return "";
    },
    // An earlier source wins over a later one, and the mapping's own keys over both.
    finalize: ({ own, merged }) =>
      merged.length === 0 ? own : Object.fromEntries([...merged.reverse(), own].flatMap(Object.entries)),
  });
}

function valueOf(node: unknown): unknown {
  return node instanceof Scalar && !node.isQuoted && PYYAML_NULL.test(node.text) ? null : node;
}
