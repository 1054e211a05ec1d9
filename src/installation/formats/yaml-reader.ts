// From YAML to mappings and lists of untyped scalars, within the limits on nesting and aliases.
import * as yaml from "js-yaml";
import { ContentError } from "../content-error.ts";
import { PYYAML_NULL, YAML_DIALECT } from "../schema/pyyaml.ts";
import { Scalar } from "../schema/scalar.ts";
import { isMapping, type Mapping, walk } from "../values.ts";
import { explain } from "./yaml-errors.ts";
import { parseSyntax } from "./yaml-syntax.ts";

// How many values aliases may add: few aliases that add many are multiplying. A long text counts as several.
const maxCopies = (aliases: number): number => Math.min(100_000 + 1000 * aliases, 1_000_000);
const CHARACTERS_PER_VALUE = 100;

export function readYaml(text: string): unknown {
  const { source, events } = parseSyntax(text.replaceAll(/\r\r?\n|\r/g, "\n"));
  const aliases = events.filter(({ type }) => type === yaml.EVENT_ID.ALIAS).length;
  const maxValues = events.length + text.length / CHARACTERS_PER_VALUE + maxCopies(aliases);
  let documents: unknown[];
  try {
    const schema = new yaml.Schema([...scalarTags(events), LIST_TAG, mappingTag(counterUpTo(maxValues))]);
    documents = yaml.constructFromEvents(events, { source, schema });
  } catch (error) {
    throw explain(source, error);
  }
  const root = documents.find((node) => !(node instanceof Scalar) || node.isQuoted || node.text !== "");
  if (root === undefined)
    throw new ContentError("it is empty but for comments or ---; add a value, or write {} for the defaults");
  // An alias shares its anchor's value, which is cheap here, but every later step visits each copy.
  const count = counterUpTo(maxValues);
  walk(root, (node, key = "") => {
    const { length } = node instanceof Scalar ? node.text : "";
    count(1 + (length + (typeof key === "string" ? key.length : 0)) / CHARACTERS_PER_VALUE);
  });
  return valueOf(root);
}

function counterUpTo(max: number): (values: number) => void {
  return (values) => {
    if ((max -= values) < 0) throw new ContentError("its aliases multiply into too many values", "TOO_LARGE");
  };
}

/** Every scalar stays text, whatever its tag, since the file's Zod schema decides the type. */
function scalarTags(events: unknown[]): yaml.ScalarTagDefinition[] {
  let read = 0;
  return ["str", "int", "float", "bool", "null", "timestamp"].map((name) =>
    yaml.defineScalarTag(`tag:yaml.org,2002:${name}`, {
      implicit: name !== "str",
      identify: () => false,
      resolve(text) {
        // A 512 MB heap cannot hold both a large file's events and its values. Each scalar is one of the events read
        // so far, so this never frees an unread one.
        events[read++] = undefined;
        return new Scalar(text, name === "str", YAML_DIALECT);
      },
    }),
  );
}

/** The copy also saves memory, since a list that grew by `push` has room for at least 17 items. */
const LIST_TAG = yaml.defineSequenceTag(yaml.seqTag.tagName, {
  ...yaml.seqTag,
  finalize: (items: unknown[]) => items.map(valueOf),
});

/** This does the merging for `<<`, since js-yaml's takes no more than 100 mappings. */
function mappingTag(countCopies: (values: number) => void) {
  return yaml.defineMappingTag<{ own: Mapping; merged: Mapping[] }, Mapping>(yaml.mapTag.tagName, {
    ...yaml.mapTag,
    create: () => ({ own: {}, merged: [] }),
    has: () => false,
    addPair({ own, merged }, key, value) {
      if (!(key instanceof Scalar)) return "a key is not plain text";
      if (key.text !== "<<" || key.isQuoted) {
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
