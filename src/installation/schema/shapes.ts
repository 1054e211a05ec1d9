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
    expectations.set(schema, this);
    collect(schema, this);
    for (const { kind } of this.scalars) this.kinds.add(kind);
    if (this.kinds.has("any")) this.mayBeNull = this.mayBeAbsent = true;
  }
}

const expectations = new WeakMap<Schema, Expectation>();

export function expectationOf(schema: Schema): Expectation {
  return expectations.get(schema) ?? new Expectation(schema);
}

function collect(schema: Schema, into: Expectation): void {
  const { def, values } = (schema as z.core.$ZodTypes)._zod;
  into.mayBeAbsent ||= ["optional", "default", "prefault"].includes(def.type);
  into.mayBeNull ||= def.type === "nullable";
  into.mayBeFraction ||= def.type === "number" && !isInteger(def);
  into.coerces ||= "coerce" in def && def.coerce === true;
  if (def.type === "catch") into.scope = { ...into.scope, isUnderCatch: true };
  if ("mode" in def && def.mode === "loose") into.scope = { ...into.scope, isLoose: true };
  if ("innerType" in def && def.type !== "promise" && def.type !== "success")
    return collect(def.innerType, into);
  const add = (shapes: Shape[], fields: object, rest?: Schema | null, dropsKeys = false): void =>
    void shapes.push({ schema, fields: new Map(Object.entries(fields)), rest: rest ?? undefined, dropsKeys });

  switch (def.type) {
    case "lazy":
      return collect(def.getter(), into);
    case "pipe":
      if (def.in._zod.def.type !== "transform") return collect(def.in, into);
      into.scope = { ...into.scope, isPreprocessed: true };
      return collect(def.out, into);
    case "union":
      return def.options.forEach((option) => collect(option, into));
    case "object":
      return add(into.objects, def.shape, isNever(def.catchall) ? undefined : def.catchall, !def.catchall);
    case "record":
      return add(into.objects, {}, def.valueType);
    case "array":
      return add(into.lists, [], def.element);
    case "tuple":
      return add(into.lists, def.items, def.rest);
    case "intersection": {
      const [lefts, rights] = [expectationOf(def.left).objects, expectationOf(def.right).objects];
      if (lefts.length === 0 || rights.length === 0) return collect(def.left, into);
      for (const [left, right] of lefts.flatMap((left) => rights.map((right) => [left, right] as const))) {
        const fields = Object.fromEntries([...left.fields, ...right.fields]);
        add(into.objects, fields, left.rest ?? right.rest, left.dropsKeys && right.dropsKeys);
      }
      return;
    }
    case "template_literal":
      return void into.scalars.push({ kind: "string" });
    default:
      if (values || isNever(schema)) return collectValues([...(values ?? [])], into);
      into.scalars.push({ kind: SCALAR_KINDS.includes(def.type) ? def.type : "any" });
  }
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
