// Walks a file's content beside its schema, and types each leaf. What does not change is not copied.
import { ContentError } from "../content-error.ts";
import { isMapping, mapLeaves, type Mapping } from "../values.ts";
import { typeLeaf } from "./leaves.ts";
import { fits, parseNow } from "./parse.ts";
import { isPyYamlError } from "./pyyaml.ts";
import { Scalar } from "./scalar.ts";
import { expectationOf, type ListShape, type ObjectShape, type Schema } from "./shapes.ts";
import { guess, guessAll } from "./spellings.ts";

const ITEMS_BEFORE_SPOT_CHECKS = 2000;
const LONGEST_GAP = 127;

export function typeBySchema(content: unknown, schema: Schema): unknown {
  return new Walk().type(content, schema);
}

class Walk {
  #untilSpotCheck = ITEMS_BEFORE_SPOT_CHECKS;
  #spotChecks = 0;
  /** Below a `catch` or a `preprocess`. */
  #mayBeMended = false;

  type(value: unknown, schema: Schema): unknown {
    const { kinds, lists, objects, mayBeMended } = expectationOf(schema);
    if (kinds.has("any")) return mapLeaves(value, guessStrictly);
    if (typeof value !== "object" || value instanceof Scalar) return typeLeaf(value, schema);
    const above = this.#mayBeMended;
    this.#mayBeMended ||= mayBeMended;
    try {
      if (Array.isArray(value))
        return firstThatFits(lists, (shape) => this.#list(value, shape)) ?? guessAll(value);
      if (!isMapping(value)) return typeLeaf(value, schema);
      const likely = objects.length > 1 ? objects.filter((shape) => this.#hasItsTags(value, shape)) : objects;
      return firstThatFits(likely, (shape) => this.#mapping(value, shape)) ?? guessAll(value);
    } finally {
      this.#mayBeMended = above;
    }
  }

  #list(list: unknown[], { items, rest }: ListShape): unknown[] {
    let typed = list;
    for (let index = 0; index < list.length; index++) {
      const item = this.#below(index, list[index], items[index] ?? rest);
      if (item !== list[index]) (typed = typed === list ? [...list] : typed)[index] = item;
      if (rest && index >= items.length) this.#spotCheck(index, item, rest);
    }
    return typed;
  }

  #mapping(mapping: Mapping, { fields, rest }: ObjectShape): Mapping {
    let typed = mapping;
    for (const key of Object.keys(mapping)) {
      const [value, field] = [mapping[key], fields.get(key)];
      const isAbsent = value === null && field && !expectationOf(field).mayBeNull;
      const item = isAbsent ? undefined : this.#below(key, value, field ?? rest);
      if (rest && !field) this.#spotCheck(key, item, rest);
      if (item === value) continue;
      if (typed === mapping) typed = { ...mapping };
      if (isAbsent) delete typed[key];
      else typed[key] = item;
    }
    return typed;
  }

  #below(key: PropertyKey, value: unknown, schema: Schema | undefined): unknown {
    try {
      return schema ? this.type(value, schema) : guessAll(value);
    } catch (error) {
      throw error instanceof ContentError
        ? new ContentError(error.message, { field: [key, ...(error.field ?? [])] })
        : error;
    }
  }

  /** Its literals and enums agree, as a discriminated union's must. */
  #hasItsTags(mapping: Mapping, { fields }: ObjectShape): boolean {
    for (const [key, field] of fields) {
      const isTag = field._zod.values && mapping[key] != null;
      if (isTag && !fits(field, this.#below(key, mapping[key], field))) return false;
    }
    return true;
  }

  /** Zod keeps an issue for every wrong value, and millions would fill the heap. Uneven gaps meet any pattern of them. */
  #spotCheck(key: PropertyKey, item: unknown, schema: Schema): void {
    if (this.#mayBeMended || --this.#untilSpotCheck > 0) return;
    const result = parseNow(schema, item);
    this.#untilSpotCheck = result ? 1 + (++this.#spotChecks % LONGEST_GAP) : Infinity;
    const issue = result?.error?.issues[0];
    if (issue) throw new ContentError(issue.message.slice(0, 300), { field: [key, ...issue.path] });
  }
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

function guessStrictly(leaf: unknown, field: readonly PropertyKey[]): unknown {
  if (leaf instanceof Scalar && !leaf.isQuoted && isPyYamlError(leaf.text))
    throw new ContentError(`${leaf.text} must be in quotes`, { field });
  return guess(leaf);
}
