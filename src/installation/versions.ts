// A file's version: where it is kept, and how an old file becomes a current one.
import { ContentError, errorIn } from "./content-error.ts";
import { type FileType, VERSION_KEYS, type VersionKey } from "./define-file.ts";
import { guessAll } from "./schema/scalar.ts";
import { expectationOf } from "./schema/shapes.ts";
import { restoreSpellings } from "./schema/spellings.ts";
import { isMapping, type Mapping } from "./values.ts";

// At most 15 digits, which a number holds exactly.
const VERSION = /^[1-9]\d{0,14}$/;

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

/** Adds the version as the first key. `loadedKey` is the key that the file had when it was loaded. */
export function withVersion(content: unknown, type: FileType, loadedKey: VersionKey | undefined): unknown {
  if (type.version === undefined || !isMapping(content)) return content;
  const key = keyToWrite(content, type, loadedKey);
  if (key in content) throw errorIn([key], "this is where the file's version is kept");
  return { [key]: type.version, ...content };
}

/** A file keeps its key, so that the program that wrote it, such as blueprint, can still read it. */
function keyToWrite(content: Mapping, type: FileType, loadedKey: VersionKey | undefined): VersionKey {
  if (!loadedKey || type.isVersionKeyGiven) return type.versionKey;
  const isFree = keysOutsideSchema(type).includes(loadedKey) && !(loadedKey in content);
  return isFree ? loadedKey : type.versionKey;
}

/** `keys` are the keys that hold the version. A file may have both, if they agree. */
function findVersion(content: Mapping, type: FileType): { version: number; keys: VersionKey[] } {
  const candidates = candidateKeys(content, type).map((key) => ({
    key,
    text: String(guessAll(content[key])),
  }));
  const [preferred] = candidates;
  if (type.version !== undefined && preferred && !VERSION.test(preferred.text))
    throw errorIn([preferred.key], "the version must be a whole number from 1");

  const versions = candidates.filter(({ text }) => VERSION.test(text));
  const [first, second] = versions;
  if (first && second && first.text !== second.text)
    throw new ContentError(`it has two versions, ${first.text} and ${second.text}; remove one`);
  return { version: first ? Number(first.text) : 1, keys: versions.map(({ key }) => key) };
}

/** The keys of `content` that may hold its version, with `$version` first. */
function candidateKeys(content: Mapping, type: FileType): VersionKey[] {
  const present = keysOutsideSchema(type).filter((key) => content[key] != null);
  const acceptsAnyKey = expectationOf(type.schema).objects.every(({ rest }) => rest);
  if (!acceptsAnyKey) return present;
  // In a record, "version" may be one of the entries, so no more keys are taken than the type needs.
  return type.version === undefined ? [] : present.slice(0, 1);
}

function keysOutsideSchema({ schema }: FileType): VersionKey[] {
  const { objects } = expectationOf(schema);
  return VERSION_KEYS.filter((key) => !objects.some(({ fields }) => fields.has(key)));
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
