// Describes the input that a Zod schema accepts, with its wrappers and unions flattened.
import type { z } from "zod";

export type Schema = z.core.$ZodType;

export interface CollectionShape {
  readonly kind: "object" | "list";
  readonly schema: Schema;
  /** An object's fields, or a tuple's items by index. */
  readonly fields: ReadonlyMap<string, Schema>;
  /** The schema for keys that are not in `fields`. */
  readonly rest: Schema | undefined;
  /** Whether unknown keys are silently stripped. */
  readonly dropsKeys: boolean;
}

export interface ScalarShape {
  /** "any", "date", or a primitive's `typeof`. */
  readonly kind: string;
  /** Those of an enum or a literal. */
  readonly values?: readonly unknown[];
}

export class Expectation {
  readonly schema: Schema;
  readonly kinds: Set<string> = new Set();
  readonly scalars: ScalarShape[] = [];
  readonly objects: CollectionShape[] = [];
  readonly lists: CollectionShape[] = [];
  /** The schema has a default, or is optional. */
  mayBeAbsent = false;
  mayBeNull = false;
  mayBeFraction = false;
  coerces = false;
  /** If set, the shapes describe the output of the schema's `preprocess`. */
  preprocesses = false;
  /** A `catch`, a `preprocess` or a loose record may accept a value that has an invalid part. */
  forgives = false;

  constructor(schema: Schema) {
    this.schema = schema;
  }
}

const expectations = new WeakMap<Schema, Expectation>();

export function expectationOf(schema: Schema): Expectation {
  let expectation = expectations.get(schema);
  if (!expectation) {
    expectation = new Expectation(schema);
    expectations.set(schema, expectation);
    collect(schema, expectation);
  }
  return expectation;
}

function collect(schema: Schema, into: Expectation): void {
  const { def } = (schema as z.core.$ZodTypes)._zod;
  into.mayBeAbsent ||= ["optional", "default", "prefault"].includes(def.type);
  into.mayBeNull ||= def.type === "nullable";
  into.mayBeFraction ||= def.type === "number" && !isInteger(def);
  into.coerces ||= "coerce" in def && def.coerce === true;
  into.forgives ||= def.type === "catch" || ("mode" in def && def.mode === "loose");
  if ("innerType" in def && def.type !== "promise" && def.type !== "success")
    return collect(def.innerType, into);

  switch (def.type) {
    case "lazy":
      return collect(def.getter(), into);
    case "pipe":
      if (def.in._zod.def.type !== "transform") return collect(def.in, into);
      into.preprocesses = into.forgives = true;
      return collect(def.out, into);
    case "union":
      return def.options.forEach((option) => collect(option, into));
    case "null":
    case "undefined":
    case "never":
    case "enum":
    case "literal":
      return collectValues([...(schema._zod.values ?? [])], into);
    default:
      for (const shape of shapesOf(schema)) add(shape, into);
  }
}

function isInteger(def: z.core.$ZodNumberDef): boolean {
  const rules = [def, ...(def.checks ?? []).map((check) => check._zod.def)];
  return rules.some((rule) => "format" in rule && String(rule.format).includes("int"));
}

function add(shape: ScalarShape | CollectionShape, into: Expectation): void {
  into.kinds.add(shape.kind);
  if ("fields" in shape) (shape.kind === "list" ? into.lists : into.objects).push(shape);
  else into.scalars.push(shape);
  if (shape.kind === "any") into.mayBeNull = into.mayBeAbsent = true;
}

function collectValues(values: readonly unknown[], into: Expectation): void {
  into.mayBeFraction ||= values.some((value) => typeof value === "number" && !Number.isInteger(value));
  into.mayBeNull ||= values.includes(null);
  into.mayBeAbsent ||= values.includes(undefined);
  const kinds = new Set(values.filter((value) => value != null).map((value) => typeof value));
  for (const kind of kinds) add({ kind, values }, into);
}

function shapesOf(schema: Schema): (ScalarShape | CollectionShape)[] {
  const { def } = (schema as z.core.$ZodTypes)._zod;
  const collection = (kind: "object" | "list", fields: object, rest?: Schema, dropsKeys = false) => [
    { kind, schema, fields: new Map<string, Schema>(Object.entries(fields)), rest, dropsKeys },
  ];
  switch (def.type) {
    case "object": {
      const isStrict = def.catchall?._zod.def.type === "never";
      return collection("object", def.shape, isStrict ? undefined : def.catchall, !def.catchall);
    }
    case "record":
      return collection("object", {}, def.valueType);
    case "array":
      return collection("list", [], def.element);
    case "tuple":
      return collection("list", def.items, def.rest ?? undefined);
    case "intersection": {
      const { scalars, lists, objects } = expectationOf(def.left);
      const merged = objects.flatMap((left) =>
        expectationOf(def.right).objects.flatMap((right) => {
          const fields = Object.fromEntries([...left.fields, ...right.fields]);
          return collection("object", fields, left.rest ?? right.rest, left.dropsKeys && right.dropsKeys);
        }),
      );
      return merged.length > 0 ? merged : [...scalars, ...lists, ...objects];
    }
    case "template_literal":
      return [{ kind: "string" }];
    default:
      return [
        { kind: ["string", "number", "bigint", "boolean", "date"].includes(def.type) ? def.type : "any" },
      ];
  }
}
