// Walks a file's content alongside its schema, and converts each leaf. Unchanged parts are not copied.
import { ContentError, type Locate, nameOf } from "../content-error.ts";
import { type Collection, isCollection, type Key, mapChildren, mapLeaves, type Mapping } from "../values.ts";
import { addWarning, quoteName, type Warnings } from "../warnings.ts";
import {
  asYearLastDate,
  type DateOrder,
  type DateVisitor,
  inferDateOrder,
  readsDates,
} from "./date-order.ts";
import { readDate } from "./dates.ts";
import { type Mode, typeLeaf, typeMonthFirst } from "./leaves.ts";
import { FieldNames } from "./names.ts";
import { type Originals, addOriginal } from "./originals.ts";
import { fits, tryParseSync } from "./parse.ts";
import { PYYAML_ERROR } from "./pyyaml.ts";
import { Ambiguous, guess, guessAll, Scalar, writeNumber } from "./scalar.ts";
import { type Expectation, expectationOf, type Schema, type Shape } from "./shapes.ts";

const ITEMS_BEFORE_SPOT_CHECKS = 2000;
// A prime, so that invalid values at regular intervals are not missed.
const SPOT_CHECK_GAP = 61;
// Limits memory. It is counted in path segments, because each segment may need its own `Map`.
const ORIGINALS_BUDGET = 400_000;

type Typed = { value: unknown; originals: Originals };
type Context = Mode & {
  readonly warnings: Warnings | undefined;
  /** The walk only lists the dates. It does no spot checks, which could end it before the last one. */
  readonly isSurvey?: boolean;
};

/** Types the whole content of a YAML or JSON file. */
export function typeDocument(content: unknown, schema: Schema, warnings: Warnings): Typed {
  const dateOrder = inferDateOrder((visit) => surveyDates(content, schema, visit), warnings);
  return typeContent(content, schema, new Walker(dateOrder), { warnings }, nameOf);
}

/** Types some or all rows of a table. Their keys are taken as they are, since the header has been matched already. */
export function typeRows(rows: unknown[], schema: Schema, locate: Locate, dateOrder: DateOrder): unknown {
  return typeContent(rows, schema, new Walker(dateOrder), { warnings: undefined }, locate).value;
}

function typeContent(
  content: unknown,
  schema: Schema,
  walker: Walker,
  context: Context,
  locate: Locate,
): Typed {
  try {
    return { value: walker.type(content, schema, context), originals: walker.originals };
  } catch (error) {
    if (error instanceof ContentError) error.message = `${locate(walker.path)}: ${error.message}`;
    throw error;
  }
}

/** Only a walk alongside the schema can tell which fields are dates, so this types the content and drops the result. */
function surveyDates(content: unknown, schema: Schema, visit: DateVisitor): void {
  const walker = new Walker((date, { column, acceptsMonthFirst }) => {
    visit(date, column);
    // A date that may yet be valid must not rule out a member of a union.
    return acceptsMonthFirst && date.first <= 12;
  });
  try {
    walker.type(content, schema, { warnings: new Set(), isSurvey: true });
  } catch (error) {
    // The main walk reaches the same value, and reports it with its place.
    if (!(error instanceof ContentError)) throw error;
  }
}

class Walker {
  /** The field that is being typed. After an error, it is still the field that caused it. */
  readonly path: PropertyKey[] = [];
  originals: Originals;
  readonly #names = new Map<Shape, FieldNames>();
  #untilSpotCheck = ITEMS_BEFORE_SPOT_CHECKS;
  #originalsBudget = ORIGINALS_BUDGET;
  readonly #dateOrder: DateOrder;

  constructor(dateOrder: DateOrder) {
    this.#dateOrder = dateOrder;
  }

  type(value: unknown, schema: Schema, outer: Context): unknown {
    const expected = expectationOf(schema);
    if (expected.kinds.has("any")) return mapLeaves(value, this.#guess, this.path);
    const context = expected.scope ? { ...outer, ...expected.scope } : outer;
    if (value instanceof Scalar || !isCollection(value)) return this.#leaf(value, expected, context);
    const shapes = Array.isArray(value) ? expected.lists : expected.objects;
    if (shapes.length === 0) return typeLeaf(guessAll(value), expected, context);
    const union = shapes.length > 1 ? shapes.filter((shape) => this.#hasTags(value, shape, context)) : shapes;

    // A member of a union that takes the integers as they are comes before one that takes them as text.
    for (const keepsIntegers of union.length > 1 ? new Set([true, context.keepsIntegers]) : []) {
      for (const shape of union) {
        const attempt = (inner: Context): unknown => this.#collection(value, shape, union, inner);
        const typed = this.#ifItFits(shape.schema, { ...context, keepsIntegers }, attempt);
        if (typed) return typed;
      }
    }
    return union[0] ? this.#collection(value, union[0], union, context) : guessAll(value);
  }

  #leaf(leaf: unknown, expected: Expectation, context: Context): unknown {
    const text = leaf instanceof Scalar ? leaf.text : leaf;
    if (typeof text === "string" && readsDates(expected) && this.#isMonthFirst(text, expected, context))
      return typeMonthFirst(text, expected, context);
    return typeLeaf(leaf, expected, context);
  }

  #isMonthFirst(text: string, { coerces }: Expectation, { isPreprocessed }: Context): boolean {
    const date = asYearLastDate(text);
    if (!date) return false;
    // A `preprocess` reads most dates itself. Only one that would reach it as a `Date` needs an order.
    const acceptsMonthFirst = isPreprocessed ? readDate(date.text) !== undefined : coerces;
    const column = this.path.findLast((key) => typeof key === "string") ?? "";
    return this.#dateOrder(date, { column, acceptsMonthFirst });
  }

  readonly #guess = (leaf: unknown): unknown => {
    const value = guess(leaf);
    if (!(leaf instanceof Scalar) || leaf.isQuoted || leaf instanceof Ambiguous) return value;
    if (PYYAML_ERROR.test(leaf.text)) throw new ContentError(`${leaf.text} must be in quotes`);
    const isAsWritten =
      value === leaf.text || (typeof value === "number" && writeNumber(value) === leaf.text);
    if (!isAsWritten && (this.#originalsBudget -= this.path.length) >= 0)
      this.originals = addOriginal(this.originals, this.path, leaf);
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

  #collection(given: Collection, shape: Shape, union: Shape[], context: Context): unknown {
    let isValid = true;
    const typed = mapChildren(given, (value, key) => {
      const field = shape.fields.get(`${key}`);
      if (value === null && field && !Array.isArray(given) && !expectationOf(field).mayBeNull)
        return undefined;
      const item = this.#child(key, value, field ?? shape.rest, context);
      if (!field && shape.rest) isValid &&= this.#spotCheck(key, item, shape.rest, context);
      return item;
    });
    // Zod rejects a symbol with one issue, and the `catch` then replaces it.
    if (!isValid) return Symbol("invalid");
    if (!shape.dropsKeys || !context.warnings || context.isPreprocessed) return typed;
    // A key that another member of the union accepts is left alone.
    const isDropped = (key: string): boolean => !union.some(({ fields, rest }) => rest ?? fields.has(key));
    const dropped = Object.keys(given).filter(isDropped);
    if (dropped.length === 0) return typed;
    return this.#matchKeys(dropped, given as Mapping, { ...(typed as Mapping) }, shape, context);
  }

  /** A key that would be dropped is an absent field, if it alone spells that field in another way and its value fits. */
  #matchKeys(dropped: string[], given: Mapping, typed: Mapping, shape: Shape, context: Context): Mapping {
    if (!this.#names.has(shape)) this.#names.set(shape, new FieldNames("key", shape.fields.keys()));
    const names = this.#names.get(shape)!;
    // People write `_` to switch a key off, and `$` marks a tool's own key.
    const spelt = dropped.map((key) => (/^[_$]/.test(key) ? undefined : names.find(key)));
    const unmatched = new Set(dropped);
    for (const [name, field] of shape.fields) {
      const [key, last] = [dropped[spelt.indexOf(name)], dropped[spelt.lastIndexOf(name)]];
      if (key === undefined || key !== last || Object.hasOwn(given, name)) continue;
      unmatched.delete(key);
      const value = this.#ifItFits(field, context, (inner) => this.#child(name, given[key], field, inner));
      if (value !== undefined) {
        typed[name] = value;
        delete typed[key];
      } else if (given[key] != null) {
        // An empty value gets no warning: it means "absent", as it does under the field's own spelling.
        const warning = `the key ${quoteName(key)} has an invalid value for ${name}, so it was ignored`;
        addWarning(context.warnings!, warning);
      }
    }
    const has = (key: string): boolean => Object.hasOwn(typed, key);
    for (const key of unmatched) if (has(key)) names.warn(key, has, context.warnings!);
    return typed;
  }

  #child(key: Key, value: unknown, schema: Schema | undefined, context: Context): unknown {
    this.path.push(key);
    const typed = schema ? this.type(value, schema, context) : guessAll(value);
    this.path.pop();
    return typed;
  }

  /** Whether the value has the shape's literals and enums, as a member of a discriminated union must. */
  #hasTags(given: Collection, { fields }: Shape, context: Context): boolean {
    return [...fields].every(([key, field]) => {
      const value = Array.isArray(given) ? undefined : given[key];
      return !field._zod.values || value == null || fits(field, this.#child(key, value, field, context));
    });
  }

  /**
   * Validates a sample of items to fail early: Zod keeps an issue for each invalid value, and millions fill the heap.
   * Under a `catch` it returns `false` for an invalid item, and does not throw.
   */
  #spotCheck(key: Key, item: unknown, schema: Schema, context: Context): boolean {
    if (context.isSurvey || context.isPreprocessed || context.isLoose || --this.#untilSpotCheck > 0)
      return true;
    const result = tryParseSync(schema, item);
    this.#untilSpotCheck = result ? SPOT_CHECK_GAP : Infinity;
    const issue = result?.error?.issues[0];
    if (!issue || context.isUnderCatch) return !issue;
    this.path.push(key, ...issue.path);
    throw new ContentError(issue.message.slice(0, 300));
  }
}
