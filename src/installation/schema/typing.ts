// Walks a file's content alongside its schema, and converts each leaf. Unchanged parts are not copied.
import { ContentError, type Locate } from "../content-error.ts";
import { type Collection, isMapping, type Key, mapChildren, mapLeaves, type Mapping } from "../values.ts";
import { type Mode, typeLeaf } from "./leaves.ts";
import { FieldNames, type Warnings } from "./names.ts";
import { type Originals, withOriginal } from "./originals.ts";
import { fits, tryParseSync } from "./parse.ts";
import { isPyYamlError } from "./pyyaml.ts";
import { guess, guessAll, Scalar, writeNumber } from "./scalar.ts";
import { type CollectionShape, expectationOf, type Schema } from "./shapes.ts";

const ITEMS_BEFORE_SPOT_CHECKS = 2000;
const MAX_SPOT_CHECK_GAP = 127;
// Limits memory. It is counted in path segments, because each segment may need its own `Map`.
const ORIGINALS_BUDGET = 400_000;

type Typed = { value: unknown; originals: Originals | undefined };

/** Without `warnings` to add to, keys are taken as they are: a CSV header has been matched already. */
export function typeBySchema(content: unknown, schema: Schema, locate: Locate, warnings?: Warnings): Typed {
  const walker = new Walker();
  try {
    return { value: walker.type(content, schema, { warnings }), originals: walker.originals };
  } catch (error) {
    throw error instanceof ContentError
      ? new ContentError(`${locate(walker.path)}: ${error.message}`)
      : error;
  }
}

interface Context extends Mode {
  readonly warnings: Warnings | undefined;
  /** Inside a schema that may accept a value with an invalid part. */
  readonly isForgiven?: boolean;
}

class Walker {
  /** The field that is being typed. After an error, it is still the field that caused it. */
  readonly path: PropertyKey[] = [];
  originals: Originals | undefined;
  readonly #names = new Map<CollectionShape, FieldNames>();
  #untilSpotCheck = ITEMS_BEFORE_SPOT_CHECKS;
  #spotChecks = 0;
  #originalsBudget = ORIGINALS_BUDGET;

  type(value: unknown, schema: Schema, outer: Context): unknown {
    const expected = expectationOf(schema);
    if (expected.kinds.has("any")) return mapLeaves(value, this.#guess, this.path);
    const isPreprocessed = outer.isPreprocessed || expected.preprocesses;
    const context = expected.forgives ? { ...outer, isForgiven: true, isPreprocessed } : outer;
    const isList = Array.isArray(value);
    if (value instanceof Scalar || !(isList || isMapping(value))) return typeLeaf(value, expected, context);
    const shapes = isList ? expected.lists : expected.objects;
    if (shapes.length === 0) return typeLeaf(guessAll(value), expected, context);

    const options =
      shapes.length > 1 && !isList
        ? shapes.filter((shape) => this.#matchesLiterals(value, shape, context))
        : shapes;
    // A member of a union that takes the integers as they are comes before one that takes them as text.
    for (const keepsIntegers of options.length > 1 ? new Set([true, context.keepsIntegers]) : []) {
      for (const shape of options) {
        const attempt = (inner: Context) =>
          this.#collection(value, shape, options, { ...inner, keepsIntegers });
        const typed = this.#ifItFits(shape.schema, context, attempt);
        if (typed) return typed;
      }
    }
    return options[0] ? this.#collection(value, options[0], options, context) : guessAll(value);
  }

  readonly #guess = (leaf: unknown): unknown => {
    const value = guess(leaf);
    if (!(leaf instanceof Scalar) || leaf.isQuoted) return value;
    if (isPyYamlError(leaf.text)) throw new ContentError(`${leaf.text} must be in quotes`);
    const isAsWritten =
      typeof value === "string" || (typeof value === "number" && writeNumber(value) === leaf.text);
    if (!isAsWritten && (this.#originalsBudget -= this.path.length) >= 0)
      this.originals = withOriginal(this.originals, this.path, leaf);
    return value;
  };

  /** Returns `undefined`, and gives no warnings, unless the attempt's result fits the schema. */
  #ifItFits(schema: Schema, context: Context, attempt: (context: Context) => unknown): unknown {
    const [depth, warnings] = [this.path.length, context.warnings && new Set<string>()];
    try {
      const typed = attempt({ ...context, warnings });
      if (!fits(schema, typed)) return undefined;
      warnings?.forEach((warning) => context.warnings?.add(warning));
      return typed;
    } catch (error) {
      if (!(error instanceof ContentError)) throw error;
      this.path.length = depth;
      return undefined;
    }
  }

  #collection(
    given: Collection,
    shape: CollectionShape,
    options: CollectionShape[],
    context: Context,
  ): Collection {
    const typed = mapChildren(given, (value, key) => {
      const field = shape.fields.get(`${key}`);
      if (value === null && field && shape.kind === "object" && !expectationOf(field).mayBeNull)
        return undefined;
      const item = this.#child(key, value, field ?? shape.rest, context);
      if (!field && shape.rest && !context.isForgiven) this.#spotCheck(key, item, shape.rest);
      return item;
    });
    if (!shape.dropsKeys || !context.warnings || context.isPreprocessed) return typed;
    // A key that another member of the union accepts is left alone.
    const dropped = Object.keys(given).filter(
      (key) => !options.some(({ fields, rest }) => rest ?? fields.has(key)),
    );
    return dropped.length === 0
      ? typed
      : this.#withDroppedKeys(given as Mapping, { ...typed }, dropped, shape, context);
  }

  /** A key that would be dropped is an absent field, if it alone spells that field in another way and its value fits. */
  #withDroppedKeys(
    given: Mapping,
    typed: Mapping,
    dropped: string[],
    shape: CollectionShape,
    context: Context,
  ): Mapping {
    if (!this.#names.has(shape)) this.#names.set(shape, new FieldNames("key", shape.fields.keys()));
    const names = this.#names.get(shape)!;
    // People write `_` to switch a key off, and `$` marks a tool's own key.
    const spelt = dropped.map((key) => (/^[_$]/.test(key) ? undefined : names.find(key)));
    for (const [name, field] of shape.fields) {
      const key = dropped[spelt.indexOf(name)];
      if (key === undefined || key !== dropped[spelt.lastIndexOf(name)] || Object.hasOwn(given, name))
        continue;
      const value = this.#ifItFits(field, context, (inner) => this.#child(name, given[key], field, inner));
      if (value === undefined) continue;
      typed[name] = value;
      delete typed[key];
    }
    const has = (key: string): boolean => Object.hasOwn(typed, key);
    for (const key of dropped.filter(has)) names.warn(key, has, context.warnings!);
    return typed;
  }

  #child(key: Key, value: unknown, schema: Schema | undefined, context: Context): unknown {
    this.path.push(key);
    const typed = schema ? this.type(value, schema, context) : guessAll(value);
    this.path.pop();
    return typed;
  }

  /** Whether the mapping matches the shape's literals and enums, as in a discriminated union. */
  #matchesLiterals(mapping: Mapping, { fields }: CollectionShape, context: Context): boolean {
    for (const [key, field] of fields) {
      const isTag = field._zod.values && mapping[key] != null;
      if (isTag && !fits(field, this.#child(key, mapping[key], field, context))) return false;
    }
    return true;
  }

  /**
   * Validates a sample of items to fail early: Zod keeps an issue for each invalid value, and millions would
   * fill the heap. The gap between samples varies, so that no regular pattern of invalid values is missed.
   */
  #spotCheck(key: Key, item: unknown, schema: Schema): void {
    if (--this.#untilSpotCheck > 0) return;
    const result = tryParseSync(schema, item);
    this.#untilSpotCheck = result ? 1 + (++this.#spotChecks % MAX_SPOT_CHECK_GAP) : Infinity;
    const issue = result?.error?.issues[0];
    if (!issue) return;
    this.path.push(key, ...issue.path);
    throw new ContentError(issue.message.slice(0, 300));
  }
}
