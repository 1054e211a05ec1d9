// The schema, not the parser, types a scalar. What fits no type is passed on as it is, for Zod to refuse.
import { z } from "zod";
import { ContentError } from "../content-error.ts";
import { isMapping, mapLeaves, type Mapping } from "../values.ts";
import { isPyYamlError } from "./pyyaml.ts";
import { Ambiguous, readDate, Scalar } from "./scalar.ts";
import {
  accepts,
  expectationOf,
  type ListShape,
  type ObjectShape,
  objectShapesOf,
  type ScalarKind,
  type Schema,
} from "./shapes.ts";
import { guess, guessAll } from "./spellings.ts";

// From 16 digits on, some integers are beyond a number. So that one string field can hold them all, it takes any.
const SHORTEST_ID = 1e15;

export function typeBySchema(value: unknown, schema: Schema): unknown {
  if (accepts(schema, "any")) return mapLeaves(value, guessStrictly);
  if (Array.isArray(value)) {
    const lists = expectationOf(schema).shapes.filter((shape) => shape.kind === "list");
    return firstThatFits(lists, (shape) => typeList(value, shape)) ?? guessAll(value);
  }
  if (isMapping(value)) {
    const objects = objectShapesOf(schema);
    const likely = objects.length > 1 ? objects.filter((shape) => hasItsTags(value, shape)) : objects;
    return firstThatFits(likely, (shape) => typeMapping(value, shape)) ?? guessAll(value);
  }
  return value instanceof Scalar ? typeScalar(value, schema) : typeValue(value, schema);
}

function typeList(list: readonly unknown[], { items, rest }: ListShape): unknown[] {
  return list.map((item, index) => typeBelow(index, item, items[index] ?? rest));
}

function typeMapping(mapping: Mapping, { fields, rest }: ObjectShape): Mapping {
  const entries = Object.entries(mapping).flatMap(([key, value]) => {
    const field = fields.get(key);
    const isAbsent = value === null && field && !expectationOf(field).mayBeNull;
    return isAbsent ? [] : [[key, typeBelow(key, value, field ?? rest)] as const];
  });
  return Object.fromEntries(entries);
}

function typeBelow(key: PropertyKey, value: unknown, schema: Schema | undefined): unknown {
  try {
    return schema ? typeBySchema(value, schema) : guessAll(value);
  } catch (error) {
    throw error instanceof ContentError
      ? new ContentError(error.message, { field: [key, ...(error.field ?? [])] })
      : error;
  }
}

/** Its literals and enums agree, as a discriminated union's must. */
function hasItsTags(mapping: Mapping, { fields }: ObjectShape): boolean {
  return [...fields].every(([key, field]) => {
    const isTag = field._zod.values && mapping[key] != null;
    return !isTag || fits(field, typeBelow(key, mapping[key], field));
  });
}

function firstThatFits<Shape extends ObjectShape | ListShape>(
  shapes: readonly Shape[],
  type: (shape: Shape) => object,
): object | undefined {
  if (shapes.length > 1) {
    for (const shape of shapes) {
      try {
        const typed = type(shape);
        if (fits(shape.schema, typed)) return typed;
      } catch (error) {
        if (!(error instanceof ContentError)) throw error;
      }
    }
  }
  return shapes[0] && type(shapes[0]);
}

function fits(schema: Schema, value: unknown): boolean {
  try {
    return z.safeParse(schema, value).success;
  } catch {
    // An asynchronous check is left to the parse of the whole file.
    return true;
  }
}

function typeScalar(scalar: Scalar, schema: Schema): unknown {
  const { shapes } = expectationOf(schema);
  if (scalar.isQuoted && shapes.length > 1 && accepts(schema, "string") && fits(schema, scalar.text))
    return scalar.text;
  const readings = shapes.map((shape) =>
    readAs(scalar, shape.kind as ScalarKind, "values" in shape ? shape.values : undefined),
  );
  const possible = readings.filter((reading) => reading !== undefined);
  // In a union, what it looks like comes first.
  const looks = possible.length > 1 ? typeof guess(scalar) : undefined;
  const ranked = possible.toSorted((a, b) => Number(typeof b === looks) - Number(typeof a === looks));
  const chosen =
    (ranked.length > 1 ? ranked.find((reading) => fits(schema, reading)) : undefined) ?? ranked[0];
  return typeof chosen === "bigint" ? typeValue(chosen, schema) : (chosen ?? scalar.text);
}

function readAs(
  { text, dialect }: Scalar,
  kind: ScalarKind,
  values: readonly unknown[] | undefined,
): unknown {
  if (kind === "string") return values && !values.includes(text) ? text.trim() : text;
  if (kind === "boolean") return dialect.boolean(text.trim());
  if (kind === "date") return readDate(withIsoSpelling(text.trim()));
  if (kind !== "number" && kind !== "bigint") return undefined;
  const number = dialect.number(text.trim());
  return kind === "bigint" && Number.isSafeInteger(number) ? BigInt(number!) : number;
}

/** A spreadsheet may write slashes and leave out the seconds. With the year first, there is still one reading. */
function withIsoSpelling(text: string): string {
  return text.replace(/^(\d{4})\/(\d\d?)\//, "$1-$2-").replace(/^[\d-]{8,10}[T ]\d\d?:\d\d(?!:)/, "$&:00");
}

/** For what JSON or a migration has typed already. */
function typeValue(value: unknown, schema: Schema): unknown {
  if (value instanceof Ambiguous) {
    if (accepts(schema, typeof value.value as ScalarKind) || !accepts(schema, "string"))
      return typeValue(value.value, schema);
    throw new ContentError(
      "a migration moved an unquoted value here, and the file spells that value in several ways; put it in quotes",
    );
  }
  if (typeof value === "string")
    return (accepts(schema, "date") && !accepts(schema, "string") && readDate(value)) || value;
  if (typeof value === "number" && (accepts(schema, "number") || !Number.isSafeInteger(value))) return value;
  if (typeof value !== "number" && typeof value !== "bigint") return value;

  if (accepts(schema, "bigint")) return BigInt(value);
  if (accepts(schema, "string") && Math.abs(Number(value)) >= SHORTEST_ID) return String(value);
  if (typeof value === "bigint" && accepts(schema, "number")) {
    throw new ContentError(
      "this integer is beyond 2^53, so a number would round it; use z.bigint() or z.string()",
    );
  }
  return value;
}

function guessStrictly(leaf: unknown, field: readonly PropertyKey[]): unknown {
  if (leaf instanceof Scalar && !leaf.isQuoted && isPyYamlError(leaf.text))
    throw new ContentError(`${leaf.text} must be in quotes`, { field });
  return guess(leaf);
}
