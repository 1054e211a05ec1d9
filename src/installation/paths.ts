// Names that stay inside their folder.
import { InstallationError } from "./error.ts";

function isSegment(name: string): boolean {
  return !/^\s*\.{0,2}\s*$|[/\\\p{Cc}]/u.test(name) && name.isWellFormed();
}

function check(given: string, isValid: (name: string) => boolean, rule: string): string {
  if (typeof given === "string" && isValid(given)) return given;
  throw new InstallationError(
    "INVALID_PATH",
    String(given),
    `${JSON.stringify(String(given).slice(0, 200))} is not ${rule}.`,
  );
}

export function checkProduct(product: string): string {
  return check(
    product,
    isSegment,
    'a product name: one folder\'s name, without slashes, and not "." or ".."',
  );
}

export function checkFilename(filename: string): string {
  const rule =
    'a file name inside the folder: a relative path with "/" between its parts, and no "." or ".."';
  return check(filename, (name) => name.split("/").every(isSegment), rule);
}

export function checkFolder(folder: string): string {
  const isValid = (path: string): boolean =>
    path.startsWith("/") && path.slice(1).replace(/\/$/, "").split("/").every(isSegment);
  return check(
    folder,
    isValid,
    'an install folder: an absolute path below the root, with no "." or ".."',
  ).replace(/\/$/, "");
}

/** A template with an empty part easily gives one of these. */
export function checkRemovable(folder: string): string {
  const isShared = /^(?:\/Workspace)?(?:\/(?:Applications|Shared)|\/(?:Users|Repos)(?:\/[^/]+)?)?$/i.test(
    folder,
  );
  return check(folder, () => !isShared, "one product's folder, so it is not removed");
}

export function homeFolder(userName: string, product: string): string {
  return `/Users/${check(userName, isSegment, "a user name that can have a home folder")}/.${product}`;
}

export function globalFolder(product: string): string {
  return `/Applications/${product}`;
}
