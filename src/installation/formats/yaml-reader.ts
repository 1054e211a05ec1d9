// From YAML to mappings and lists of untyped scalars, within the limits on nesting and aliases.
import { isAlias, isScalar, isSeq, type ParsedNode, type YAMLMap } from "yaml";
import { ContentError, errorAt, MAX_DEPTH, tooDeep } from "../content-error.ts";
import { isPyYamlNull, pyYamlNumber } from "../schema/pyyaml.ts";
import { type Dialect, readBoolean, readDecimal, Scalar } from "../schema/scalar.ts";
import { isMapping, type Mapping } from "../values.ts";
import { parseNodes } from "./yaml-syntax.ts";

// An alias may stand for about a hundred values, beyond an allowance for a few large ones.
const FREE_COPIES = 20_000;
const COPIES_PER_ALIAS = 100;
const MAX_COPIES = 1_000_000;
const KNOWN_TAG = /^tag:yaml\.org,2002:(?:str|int|float|bool|null|timestamp|map|seq)$/;

const DIALECT: Dialect = { number: (text) => pyYamlNumber(text) ?? readDecimal(text), boolean: readBoolean };

/** `weight` counts values, and a long text as several. `height` is its levels of nesting. */
interface Read {
  readonly value: unknown;
  readonly weight: number;
  readonly height: number;
}

export function readYaml(text: string): unknown {
  return new Reader(text).read(parseNodes(text)).value;
}

class Reader {
  readonly #text: string;
  /** `undefined` while the anchored value is still being read. */
  readonly #anchors = new Map<string, Read | undefined>();
  #copies = 0;
  #allowance = FREE_COPIES;

  constructor(text: string) {
    this.#text = text;
  }

  read(node: ParsedNode | null): Read {
    if (!node) return { value: null, weight: 1, height: 0 };
    if (isAlias(node)) return this.#copy(node, node.source);
    if (node.tag && !KNOWN_TAG.test(node.tag))
      throw this.#error(node, "a value has a tag that is not supported");
    if (node.anchor) this.#anchors.set(node.anchor, undefined);

    let read: Read;
    if (isScalar(node)) {
      const isQuoted = node.tag ? node.tag.endsWith(":str") : node.type !== "PLAIN";
      const value =
        !isQuoted && isPyYamlNull(node.source) ? null : new Scalar(node.source, isQuoted, DIALECT);
      read = { value, weight: 1 + node.source.length / 100, height: 0 };
    } else if (isSeq(node)) {
      const items = node.items.map((item) => this.read(item));
      read = around(
        items,
        items.map(({ value }) => value),
      );
    } else {
      read = this.#readMapping(node);
    }
    if (node.anchor) this.#anchors.set(node.anchor, read);
    return read;
  }

  #readMapping({ items }: YAMLMap.Parsed): Read {
    const own = new Map<string, unknown>();
    const merged: Mapping[] = [];
    const reads = items.map(({ key, value }) => {
      const name = this.read(key).value;
      if (!(name instanceof Scalar) && !isScalar(key)) throw this.#error(key, "a key is not plain text");
      const text = name instanceof Scalar ? name.text : (key as { source: string }).source;
      const read = this.read(value);
      if (name instanceof Scalar && !name.isQuoted && text === "<<") {
        const sources = [read.value].flat();
        if (!sources.every(isMapping)) throw this.#error(key, "<< takes a mapping, or a list of them");
        merged.push(...sources);
      } else if (own.has(text)) throw this.#error(key, `the key ${text.slice(0, 100)} is there twice`);
      else own.set(text, read.value);
      return read;
    });
    // An earlier source wins over a later one, and the mapping's own keys over both.
    return around(
      reads,
      Object.fromEntries([...merged.toReversed().flatMap((source) => Object.entries(source)), ...own]),
    );
  }

  #copy(alias: ParsedNode, name: string): Read {
    const read = this.#anchors.get(name);
    if (!read)
      throw this.#anchors.has(name)
        ? tooDeep()
        : this.#error(alias, "an alias has no anchor; put text that starts with * in quotes");
    this.#allowance = Math.min(this.#allowance + COPIES_PER_ALIAS, MAX_COPIES);
    if ((this.#copies += read.weight) > this.#allowance)
      throw new ContentError("its aliases multiply into too many values", { code: "TOO_LARGE" });
    return read;
  }

  #error(node: ParsedNode | null, problem: string): ContentError {
    return errorAt(this.#text, node?.range[0] ?? 0, problem);
  }
}

function around(children: readonly Read[], value: unknown): Read {
  const height = 1 + children.reduce((highest, child) => Math.max(highest, child.height), 0);
  if (height > MAX_DEPTH) throw tooDeep();
  return { value, weight: children.reduce((sum, child) => sum + child.weight, 1), height };
}
