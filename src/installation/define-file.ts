import type { z } from "zod";
import type { DecimalMark } from "./formats/format.ts";
import { checkFormat } from "./formats/index.ts";
import { checkFilename } from "./paths.ts";
import { expectationOf } from "./schema/shapes.ts";

export type VersionKey = "$version" | "version";
export const VERSION_KEYS: readonly VersionKey[] = ["$version", "version"];

const POSITIVE_INTEGER = /^[1-9]\d*$/;
const CAPITAL_AFTER_START = /(?<!^)\p{Lu}/gu;

/** Converts a file's content, without its version key, from one version to the next. */
type Migration = (old: Record<string, unknown>) => object | Promise<object>;

/** What `defineFile` takes. */
export type FileDefinition<Schema extends z.core.$ZodType> = {
  /** For CSV, an array of flat objects. */
  schema: Schema;
  /** Written into the file. A file without a version counts as version 1. Not for CSV or top-level lists. */
  version?: number | undefined;
  /** `migrations[n]` turns version n into n + 1. */
  migrations?: Readonly<Record<number, Migration>> | undefined;
  /**
   * Use `"version"` to share a file with today's blueprint. If it is not given, a loaded file keeps the key that it has.
   * @default "$version"
   */
  versionKey?: VersionKey | undefined;
  /** For CSV: settles whether `1,250` is 1250 or 1.25. With `","`, `save` writes it, and `;` between cells. */
  decimalMark?: DecimalMark | undefined;
} & (
  | {
      /** Its extension picks the format: `.json`, `.yml`, `.yaml` or `.csv`. */
      file: string;
      name?: undefined;
    }
  | {
      /** `"SomeConfig"` means `some-config.json`. */
      name: string;
      file?: undefined;
    }
);

/** A kind of file, for `load` and `save`. */
export interface FileType<Schema extends z.core.$ZodType = z.core.$ZodType> {
  readonly file: string;
  readonly schema: Schema;
  readonly version: number | undefined;
  readonly migrations: Readonly<Record<number, Migration>>;
  readonly versionKey: VersionKey;
  readonly isVersionKeyGiven?: boolean;
  readonly decimalMark?: DecimalMark;
}

/**
 * Describes a typed file.
 *
 * @example
 * ```ts
 * const Settings = defineFile({
 *   file: "config.yml",
 *   version: 2,
 *   schema: z.object({ inventory_database: z.string(), num_threads: z.int().default(10) }),
 *   migrations: { 1: ({ database, ...rest }) => ({ ...rest, inventory_database: database }) },
 * });
 * ```
 */
export function defineFile<Schema extends z.core.$ZodType>(
  definition: FileDefinition<Schema>,
): FileType<Schema> {
  const { name, schema, version, migrations = {}, versionKey = "$version", decimalMark } = definition;
  const hasName = name !== undefined;
  const hasFile = definition.file !== undefined;
  if (hasName === hasFile) throw new TypeError("defineFile takes either file or name.");
  if (!(schema as Partial<Schema> | undefined)?._zod) throw new TypeError("schema must be a Zod 4 schema.");
  const file = checkFilename(definition.file ?? `${toKebabCase(checkFilename(name!))}.json`);
  checkFormat(file, schema);
  if (![undefined, ".", ","].includes(decimalMark)) throw new TypeError('decimalMark must be "." or ",".');

  const isVersionKeyGiven = definition.versionKey !== undefined;
  const type = { file, schema, version, migrations: { ...migrations }, versionKey, isVersionKeyGiven };
  checkVersioning(type);
  return Object.freeze(decimalMark ? { ...type, decimalMark } : type);
}

/** Like blueprint, this puts a dash before every capital, so `HTTPConfig` is `h-t-t-p-config`. */
function toKebabCase(name: string): string {
  return name.replaceAll(CAPITAL_AFTER_START, "-$&").toLowerCase();
}

function checkVersioning({ schema, version, migrations, versionKey }: FileType): void {
  if (!VERSION_KEYS.includes(versionKey)) throw new TypeError('versionKey must be "$version" or "version".');
  if (version !== undefined && !(Number.isSafeInteger(version) && version >= 1))
    throw new TypeError("version must be a whole number from 1.");
  const rule = `must be a function from a version below version, which is ${version ?? "not set"}`;
  for (const [from, migration] of Object.entries(migrations)) {
    const isOlderVersion = POSITIVE_INTEGER.test(from) && Number(from) < (version ?? 1);
    if (typeof migration !== "function" || !isOlderVersion)
      throw new TypeError(`migrations[${from}] ${rule}.`);
  }
  if (version === undefined) return;
  const { scalars, lists, objects } = expectationOf(schema);
  if (lists.length > 0 || scalars.some(({ kind }) => kind !== "any"))
    throw new TypeError("Only an object can have a version: a table or a list has nowhere to keep it.");
  if (objects.some(({ fields }) => fields.has(versionKey)))
    throw new TypeError(`The schema has a field "${versionKey}", so versionKey must be the other one.`);
}
