// Walks a file's content alongside its schema, and converts each leaf. Unchanged parts are not copied.
import { ContentError, type Locate, nameOf } from "../content-error.ts";
import { type Collection, isCollection, type Key, mapChildren, mapLeaves, type Mapping } from "../values.ts";
import type { Warnings } from "../warnings.ts";
import {
  asYearLastDate,
  type DateOrder,
  type DateVisitor,
  inferDateOrder,
  readsDates,
} from "./date-order.ts";
import { readDate } from "./dates.ts";
import { KeyMatcher } from "./keys.ts";
import { type Mode, typeLeaf, typeMonthFirst } from "./leaves.ts";
import { type Originals, OriginalsCollector } from "./originals.ts";
import { fits, MAX_ISSUE_LENGTH } from "./parse.ts";
import { PYYAML_ERROR } from "./pyyaml.ts";
import { Ambiguous, guess, guessAll, Scalar } from "./scalar.ts";
import { type Expectation, expectationOf, type Schema, type Shape } from "./shapes.ts";
import { SpotChecks } from "./spot-checks.ts";

type Typed = { value: unknown; originals: Originals };
type Context = Mode & {
  /** Keys are matched to fields only where there are warnings to add to. */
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
    return { value: walker.type(content, schema, context), originals: walker.originals.tree };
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
  readonly originals = new OriginalsCollector();
  readonly #keyMatchers = new Map<Shape, KeyMatcher>();
  readonly #spotChecks = new SpotChecks();
  readonly #dateOrder: DateOrder;

  constructor(dateOrder: DateOrder) {
    this.#dateOrder = dateOrder;
  }

  type(value: unknown, schema: Schema, outer: Context): unknown {
    const expected = expectationOf(schema);
    if (expected.kinds.has("any")) return mapLeaves(value, this.#untypedLeaf, this.path);
    const context = expected.scope ? { ...outer, ...expected.scope } : outer;
    if (value instanceof Scalar || !isCollection(value)) return this.#leaf(value, expected, context);

    const shapes = Array.isArray(value) ? expected.lists : expected.objects;
    // The schema wants a single value here. `typeLeaf` keeps `z.coerce` from making one out of the collection.
    if (shapes.length === 0) return typeLeaf(guessAll(value), expected, context);
    if (shapes.length === 1) return this.#collection(value, shapes[0]!, shapes, context);
    return this.#union(value, shapes, context);
  }

  /** Types a collection by the first member that it fits. If it fits none, Zod will say why. */
  #union(value: Collection, shapes: Shape[], context: Context): unknown {
    const members = shapes.filter((shape) => this.#hasTags(value, shape, context));
    if (members.length === 0) return guessAll(value);
    if (members.length > 1) {
      // A member that takes the integers as they are comes before one that takes them as text.
      let typed = this.#firstThatFits(value, members, { ...context, keepsIntegers: true });
      if (!context.keepsIntegers) typed ??= this.#firstThatFits(value, members, context);
      if (typed !== undefined) return typed;
    }
    return this.#collection(value, members[0]!, members, context);
  }

  #firstThatFits(value: Collection, members: Shape[], context: Context): unknown {
    for (const shape of members) {
      const typed = this.#ifItFits(shape.schema, context, (inner) =>
        this.#collection(value, shape, members, inner),
      );
      if (typed !== undefined) return typed;
    }
    return undefined;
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

  readonly #untypedLeaf = (leaf: unknown): unknown => {
    const value = guess(leaf);
    if (!(leaf instanceof Scalar) || leaf.isQuoted || leaf instanceof Ambiguous) return value;
    if (PYYAML_ERROR.test(leaf.text)) throw new ContentError(`${leaf.text} must be in quotes`);
    this.originals.note(this.path, leaf, value);
    return value;
  };

  /** Returns `undefined`, and gives no warnings, unless the attempt's result fits the schema. */
  #ifItFits(schema: Schema, context: Context, attempt: (context: Context) => unknown): unknown {
    const depth = this.path.length;
    const heldWarnings = context.warnings ? new Set<string>() : undefined;
    try {
      const typed = attempt({ ...context, warnings: heldWarnings });
      if (!fits(schema, typed)) return undefined;
      heldWarnings?.forEach((warning) => context.warnings?.add(warning));
      return typed;
    } catch (error) {
      if (!(error instanceof ContentError)) throw error;
      // The error left the path at the field that caused it.
      this.path.length = depth;
      return undefined;
    }
  }

  /** `union` has `shape`, and any other shapes that the collection might have. */
  #collection(given: Collection, shape: Shape, union: Shape[], context: Context): unknown {
    let isValid = true;
    const typed = mapChildren(given, (value, key) => {
      const field = shape.fields.get(`${key}`);
      // YAML's `key:` and Python's `None` mean "not set", which is absent unless the field accepts null.
      const isAbsent = value === null && field && !Array.isArray(given) && !expectationOf(field).mayBeNull;
      if (isAbsent) return undefined;
      const item = this.#child(key, value, field ?? shape.rest, context);
      if (isValid && !field && shape.rest) isValid = this.#passesSpotCheck(key, item, shape.rest, context);
      return item;
    });
    // This is under a `catch`. Zod rejects a symbol with only one issue, and the `catch` then gives its value.
    if (!isValid) return Symbol("invalid");
    if (!shape.dropsKeys) return typed;
    return this.#matchKeys(given as Mapping, typed as Mapping, shape, union, context);
  }

  #matchKeys(given: Mapping, typed: Mapping, shape: Shape, union: Shape[], context: Context): Mapping {
    const { warnings } = context;
    if (!warnings || context.isPreprocessed) return typed;
    // A key that another member of the union accepts is left alone.
    const isAccepted = (key: string): boolean =>
      union.some(({ fields, rest }) => rest !== undefined || fields.has(key));
    const droppedKeys = Object.keys(given).filter((key) => !isAccepted(key));
    if (droppedKeys.length === 0) return typed;

    const matcher = this.#keyMatchers.get(shape) ?? new KeyMatcher(shape);
    this.#keyMatchers.set(shape, matcher);
    const typeAsField = (value: unknown, name: string, field: Schema): unknown =>
      this.#ifItFits(field, context, (inner) => this.#child(name, value, field, inner));
    return matcher.match({ given, typed, droppedKeys, typeAsField, warnings });
  }

  #child(key: Key, value: unknown, schema: Schema | undefined, context: Context): unknown {
    this.path.push(key);
    const typed = schema ? this.type(value, schema, context) : guessAll(value);
    this.path.pop();
    return typed;
  }

  /** Whether the value has the shape's literals and enums, as a member of a discriminated union must. */
  #hasTags(given: Collection, { fields }: Shape, context: Context): boolean {
    if (Array.isArray(given)) return true;
    return [...fields].every(([key, field]) => {
      const isTag = field._zod.values !== undefined;
      const value = given[key];
      if (!isTag || value == null) return true;
      return fits(field, this.#child(key, value, field, context));
    });
  }

  /** Throws for an item that is found to be invalid. Under a `catch`, it returns `false` instead. */
  #passesSpotCheck(key: Key, item: unknown, schema: Schema, context: Context): boolean {
    if (context.isSurvey || context.isPreprocessed || context.isLoose) return true;
    const issue = this.#spotChecks.issueIn(item, schema);
    if (!issue) return true;
    if (context.isUnderCatch) return false;
    this.path.push(key, ...issue.path);
    throw new ContentError(issue.message.slice(0, MAX_ISSUE_LENGTH));
  }
}
