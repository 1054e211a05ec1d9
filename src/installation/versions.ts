// A file's version: where it is kept, and how an old file becomes a current one.
import { ContentError, errorIn } from "./content-error.ts";
import { type FileType, VERSION_KEYS, type VersionKey } from "./define-file.ts";
import { guessAll } from "./schema/scalar.ts";
import { expectationOf } from "./schema/shapes.ts";
import { restoreSpellings } from "./schema/spellings.ts";
import { isMapping, type Mapping } from "./values.ts";

type Upgraded = { content: unknown; versionKey?: VersionKey };

/** Migrates the content to the current version. Its version key is removed, and returned. */
export async function upgrade(content: unknown, type: FileType): Promise<Upgraded> {
  if (!isMapping(content)) return { content };
  const { version, keys } = findVersion(content, type);
  const current = type.version ?? 1;
  if (version > current)
    throw mismatch(`it has version ${version}, and this code knows versions up to ${current}`);

  const rest = keys.length > 0 ? { ...content } : content;
  for (const key of keys) delete rest[key];
  if (version === current) return { content: rest, versionKey: keys[0] };
  let migrated = guessAll(rest) as Mapping;
  for (let from = version; from < current; from++) migrated = await migrate(migrated, from, type);
  return { content: restoreSpellings(migrated, rest), versionKey: keys[0] };
}

export function withVersion(content: unknown, type: FileType, loadedKey: VersionKey | undefined): unknown {
  if (type.version === undefined || !isMapping(content)) return content;
  const isFree = loadedKey && unusedVersionKeys(type).includes(loadedKey) && !(loadedKey in content);
  const key = isFree && !type.isVersionKeyGiven ? loadedKey : type.versionKey;
  if (key in content) throw errorIn([key], "this is where the file's version is kept");
  return { [key]: type.version, ...content };
}

function findVersion(content: Mapping, type: FileType): { version: number; keys: VersionKey[] } {
  let keys = unusedVersionKeys(type).filter((key) => content[key] != null);
  // In a record, "version" may be one of the entries.
  if (expectationOf(type.schema).objects.every(({ rest }) => rest))
    keys = type.version === undefined ? [] : keys.slice(0, 1);
  const versions = new Map(keys.map((key) => [key, String(guessAll(content[key]))]));
  const numbered = keys.filter((key) => /^[1-9]\d{0,14}$/.test(versions.get(key)!));

  if (keys[0] && numbered[0] !== keys[0] && type.version !== undefined)
    throw errorIn([keys[0]], "the version must be a whole number from 1");
  const [version = "1", other = version] = numbered.map((key) => versions.get(key));
  if (other !== version) throw new ContentError(`it has two versions, ${version} and ${other}; remove one`);
  return { version: Number(version), keys: numbered };
}

function unusedVersionKeys({ schema }: FileType): VersionKey[] {
  return VERSION_KEYS.filter((key) => !expectationOf(schema).objects.some(({ fields }) => fields.has(key)));
}

async function migrate(content: Mapping, from: number, { migrations }: FileType): Promise<Mapping> {
  const migration = migrations[from];
  const name = `migration from version ${from} to ${from + 1}`;
  if (!migration) throw mismatch(`there is no ${name}`);
  let next: unknown;
  try {
    next = await migration(content);
  } catch (cause) {
    throw mismatch(`the ${name} threw: ${cause instanceof Error ? cause.message : String(cause)}`, cause);
  }
  if (isMapping(next)) return next;
  throw mismatch(`the ${name} did not return a plain object`);
}

function mismatch(problem: string, cause?: unknown): ContentError {
  return new ContentError(problem, "VERSION_MISMATCH", cause);
}
