// Describes the input that a Zod schema accepts, with its wrappers and unions flattened.
import type { z } from "zod";

export type Schema = z.core.$ZodType;

const SCALAR_KINDS = ["string", "number", "bigint", "boolean", "date"];

/** One kind of object or list that a schema accepts. */
export interface Shape {
  readonly schema: Schema;
  /** An object's fields, or a tuple's items by index. */
  readonly fields: ReadonlyMap<string, Schema>;
  /** The schema for keys that are not in `fields`. */
  readonly rest: Schema | undefined;
  /** Whether unknown keys are silently stripped. */
  readonly dropsKeys: boolean;
}

/** `kind` is "any", "date", or a primitive's `typeof`. `values` are those of an enum or a literal. */
export type ScalarShape = { readonly kind: string; readonly values?: readonly unknown[] };

/** What a schema means for every value inside it. */
export interface Scope {
  /** A `preprocess` has yet to see the value, so it is not coerced or checked, and its keys are not matched. */
  readonly isPreprocessed?: boolean;
  /** A loose record may pass the value through unchecked. */
  readonly isLoose?: boolean;
  readonly isUnderCatch?: boolean;
}

/** What a schema accepts at one place in a file. Get it from `expectationOf`, which keeps one for each schema. */
export class Expectation {
  readonly schema: Schema;
  readonly scalars: ScalarShape[] = [];
  /** The kinds of `scalars`. */
  readonly kinds = new Set<string>();
  readonly objects: Shape[] = [];
  readonly lists: Shape[] = [];
  /** The schema has a default, or is optional. */
  mayBeAbsent = false;
  mayBeNull = false;
  mayBeFraction = false;
  coerces = false;
  scope: Scope | undefined;

  constructor(schema: Schema) {
    this.schema = schema;
    // This comes first, because `collect` may meet a recursive schema again.
    expectations.set(schema, this);
    collect(schema, this);
    for (const { kind } of this.scalars) this.kinds.add(kind);
    if (this.kinds.has("any")) {
      this.mayBeNull = true;
      this.mayBeAbsent = true;
    }
  }
}

const expectations = new WeakMap<Schema, Expectation>();

export function expectationOf(schema: Schema): Expectation {
  return expectations.get(schema) ?? new Expectation(schema);
}

function collect(schema: Schema, into: Expectation): void {
  const { def, values } = (schema as z.core.$ZodTypes)._zod;
  if (["optional", "default", "prefault"].includes(def.type)) into.mayBeAbsent = true;
  if (def.type === "nullable") into.mayBeNull = true;
  if (def.type === "number" && !isInteger(def)) into.mayBeFraction = true;
  if ("coerce" in def && def.coerce === true) into.coerces = true;
  if (def.type === "catch") into.scope = { ...into.scope, isUnderCatch: true };
  if ("mode" in def && def.mode === "loose") into.scope = { ...into.scope, isLoose: true };
  const isWrapper = "innerType" in def && def.type !== "promise" && def.type !== "success";
  if (isWrapper) return collect(def.innerType, into);

  switch (def.type) {
    case "lazy":
      collect(def.getter(), into);
      break;
    case "pipe":
      collectPipe(def, into);
      break;
    case "union":
      for (const option of def.options) collect(option, into);
      break;
    case "intersection":
      collectIntersection(schema, def, into);
      break;
    case "object": {
      // `z.strictObject` has `z.never()` for its other keys, and a plain `z.object` has nothing.
      const rest = isNever(def.catchall) ? undefined : def.catchall;
      into.objects.push({ schema, fields: mapOf(def.shape), rest, dropsKeys: !def.catchall });
      break;
    }
    case "record":
      into.objects.push({ schema, fields: new Map(), rest: def.valueType, dropsKeys: false });
      break;
    case "array":
      into.lists.push({ schema, fields: new Map(), rest: def.element, dropsKeys: false });
      break;
    case "tuple":
      into.lists.push({ schema, fields: mapOf(def.items), rest: def.rest ?? undefined, dropsKeys: false });
      break;
    case "template_literal":
      into.scalars.push({ kind: "string" });
      break;
    default:
      if (values || isNever(schema)) collectValues([...(values ?? [])], into);
      else into.scalars.push({ kind: SCALAR_KINDS.includes(def.type) ? def.type : "any" });
  }
}

/** `z.preprocess` is a pipe that starts with a transform, which accepts anything. Only its output has a type. */
function collectPipe(def: z.core.$ZodPipeDef, into: Expectation): void {
  const isPreprocess = def.in._zod.def.type === "transform";
  if (isPreprocess) into.scope = { ...into.scope, isPreprocessed: true };
  collect(isPreprocess ? def.out : def.in, into);
}

/** Objects are merged, each of the left side's with each of the right's. For anything else, the left side decides. */
function collectIntersection(schema: Schema, def: z.core.$ZodIntersectionDef, into: Expectation): void {
  const lefts = expectationOf(def.left).objects;
  const rights = expectationOf(def.right).objects;
  if (lefts.length === 0 || rights.length === 0) return collect(def.left, into);
  for (const left of lefts) {
    for (const right of rights) {
      into.objects.push({
        schema,
        fields: mapOf(Object.fromEntries([...left.fields, ...right.fields])),
        rest: left.rest ?? right.rest,
        dropsKeys: left.dropsKeys && right.dropsKeys,
      });
    }
  }
}

function mapOf(fields: Readonly<Record<string, Schema>> | readonly Schema[]): Map<string, Schema> {
  return new Map(Object.entries(fields));
}

function isNever(schema: Schema | undefined): boolean {
  return schema?._zod.def.type === "never";
}

function isInteger(def: z.core.$ZodNumberDef): boolean {
  const rules = [def, ...(def.checks ?? []).map((check) => check._zod.def)];
  return rules.some((rule) => "format" in rule && String(rule.format).includes("int"));
}

function collectValues(values: readonly unknown[], into: Expectation): void {
  into.mayBeFraction ||= values.some((value) => typeof value === "number" && !Number.isInteger(value));
  into.mayBeNull ||= values.includes(null);
  into.mayBeAbsent ||= values.includes(undefined);
  const kinds = new Set(values.filter((value) => value != null).map((value) => typeof value));
  for (const kind of kinds) into.scalars.push({ kind, values });
}
