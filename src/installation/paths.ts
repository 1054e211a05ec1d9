// Validates names, so that no path can lead out of its folder.
import { InstallationError } from "./error.ts";

const BLANK_OR_DOTS = /^\s*\.{0,2}\s*$/;
const SLASH_OR_CONTROL = /[/\\\p{Cc}]/u;
const TRAILING_SLASH = /\/$/;
// The root, `/Applications`, `/Shared`, `/Users`, `/Repos` and each home in the last two, with or without `/Workspace`.
const SHARED_FOLDER = /^(?:\/Workspace)?(?:\/(?:Applications|Shared)|\/(?:Users|Repos)(?:\/[^/]+)?)?$/i;

function isSegment(name: string): boolean {
  return !BLANK_OR_DOTS.test(name) && !SLASH_OR_CONTROL.test(name) && name.isWellFormed();
}

function check(given: string, isValid: (name: string) => boolean, rule: string): string {
  if (typeof given === "string" && isValid(given)) return given;
  const name = String(given);
  throw new InstallationError("INVALID_PATH", name, `${JSON.stringify(name.slice(0, 200))} is not ${rule}.`);
}

function isRelative(path: string): boolean {
  return path.split("/").every(isSegment);
}

function isAbsolute(path: string): boolean {
  return path.startsWith("/") && isRelative(path.slice(1).replace(TRAILING_SLASH, ""));
}

export function checkProduct(product: string): string {
  const rule = `a product name: one folder's name, without slashes, and not "." or ".."`;
  return check(product, isSegment, rule);
}

export function checkFilename(filename: string): string {
  const rule =
    'a file name inside the folder: a relative path with "/" between its parts, and no "." or ".."';
  return check(filename, isRelative, rule);
}

export function checkFolder(folder: string): string {
  const rule = 'an install folder: an absolute path below the root, with no "." or ".."';
  return check(folder, isAbsolute, rule).replace(TRAILING_SLASH, "");
}

/** A path template with an empty variable easily ends up naming a shared folder, such as `/Users/`. */
export function checkRemovable(folder: string): string {
  return check(folder, (path) => !SHARED_FOLDER.test(path), "one product's folder, so it is not removed");
}

export function homeFolder(userName: string, product: string): string {
  check(userName, isSegment, "a user name that can have a home folder");
  return `/Users/${userName}/.${product}`;
}

export function globalFolder(product: string): string {
  return `/Applications/${product}`;
}
