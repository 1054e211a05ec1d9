// Finds the config file, and the profile's section in it.
import { homedir } from "node:os";
import { resolve } from "node:path";
import type { AllParams } from "../../core/index.ts";
import { printableKey } from "../../normalize/index.ts";
import { readSmallText } from "../../util/text-file.ts";
import { setupError } from "../../auth/index.ts";
import { type Ini, type IniEntry, parseIni } from "./ini.ts";

const SETTINGS = "__settings__";
const MAX_LISTED = 50;

export interface Section {
  readonly path: string;
  readonly name: string;
  readonly entries: readonly IniEntry[];
}

/** Why no profile was found. It becomes an error only if the other settings have no host. */
export interface NoProfile {
  readonly reason: string;
}

export function configFilePath({ configFile = "~/.databrickscfg" }: AllParams): string {
  return resolve(configFile.replace(/^~/, () => process.env.HOME || homedir()));
}

export async function findSection(params: AllParams): Promise<Section | NoProfile> {
  const path = configFilePath(params);
  const text = await readIfExists(path);
  if (text === undefined) {
    const reason = `${path} does not exist.`;
    // A deployment may name a profile that exists only on a laptop, and set the host and `authType` itself.
    const isNeeded = (params.profile ?? params.configFile) && !(params.host && params.authType);
    if (isNeeded) throw setupError(reason);
    return { reason };
  }

  const ini = parseIni(text, path);
  const preferred = preferenceIn(ini);
  const wanted = params.profile ?? (preferred?.value || undefined);
  const profiles = new Map([...ini].filter(([name]) => name.toLowerCase() !== SETTINGS));
  const [name, entries] = sectionIn(profiles, wanted ?? "DEFAULT") ?? [];
  if (name && entries && (wanted || entries.length > 0)) return { path, name, entries };

  const names = [...profiles].flatMap(([each, { length }]) => (length > 0 ? [each] : []));
  const known = names.length > 0 ? `It has: ${names.slice(0, MAX_LISTED).join(", ")}.` : "It has none.";
  if (!wanted) return { reason: `${path} has no default profile. ${known}` };
  const namedBy = params.profile ? "" : `, which default_profile names on line ${preferred?.line}`;
  throw setupError(`${path} has no profile "${printable(wanted)}"${namedBy}. ${known}`);
}

/** The profile that is meant, even if the file has a mistake or lacks it. It has no entries then. */
export async function findIntended(params: AllParams): Promise<Omit<Section, "path"> | undefined> {
  const path = configFilePath(params);
  const ini = parseIni((await readIfExists(path).catch(() => undefined)) ?? "", path, true);
  const wanted = params.profile ?? (preferenceIn(ini)?.value || undefined);
  const [name, entries] = sectionIn(ini, wanted ?? "DEFAULT") ?? [];
  if (name && entries?.length) return { name, entries };
  // A name that was given cannot change, and may yet match a section in another letter case.
  return wanted && !params.profile ? { name: wanted, entries: [] } : undefined;
}

function preferenceIn(ini: Ini): IniEntry | undefined {
  return sectionIn(ini, SETTINGS)?.[1].findLast(({ key }) => key === "default_profile");
}

/** A name may come with the quotes of an env file, or in another letter case. */
function sectionIn(ini: Ini, wanted: string): [string, IniEntry[]] | undefined {
  const unquoted = wanted.replace(/^(["'])(.*)\1$/, "$2");
  const sections = [...ini];
  const alike = sections.filter(([name]) => name.toLowerCase() === unquoted.toLowerCase());
  return (
    sections.find(([name]) => name === wanted) ??
    alike.find(([name]) => name === unquoted || alike.length === 1)
  );
}

function printable(name: string): string {
  return /^[\p{L}\d .@_-]{1,64}$/u.test(name) ? name : printableKey(name);
}

async function readIfExists(path: string): Promise<string | undefined> {
  return readSmallText(path).catch(({ code, message }: NodeJS.ErrnoException) => {
    if (code === "ENOENT" || code === "ENOTDIR") return undefined;
    throw setupError(`${path} cannot be read. ${message}`);
  });
}
