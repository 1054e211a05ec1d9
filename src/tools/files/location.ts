// Which of Databricks' two file systems a path is in.
import { InvalidArgumentsError } from "../toolkit/errors.ts";

const MAX_PATH_LENGTH = 4096;

export interface FileLocation {
  /** The path in the form that its file system's API takes. */
  readonly path: string;
  /** The names after `/Volumes`, or nothing for a path in the workspace. */
  readonly inVolumes?: readonly string[];
}

/** A catalog, a schema and a volume. The Files API knows nothing above that. */
export const VOLUME_DEPTH = 3;

/** Also takes the spellings that Spark and the CLI use: `dbfs:/Volumes/…` and `file:/Workspace/…`. */
export function parseLocation(given: string): FileLocation {
  const path = given.replace(/^dbfs:(?=\/+Volumes(?:\/|$))|^file:(?=\/+(?:Volumes|Workspace)(?:\/|$))/, "");
  const names = path.split("/").filter(Boolean);
  if (!path.startsWith("/")) throw invalid("must begin with /Volumes or /Workspace");
  if (path.length > MAX_PATH_LENGTH) throw invalid(`is longer than ${MAX_PATH_LENGTH} characters`);
  if (names.some((name) => name === "." || name === "..")) throw invalid('may have no "." or ".." in it');
  const [root, ...rest] = names;
  if (root === "Volumes") return { path: `/${names.join("/")}`, inVolumes: rest };
  return { path: `/${(root === "Workspace" ? rest : names).join("/")}` };
}

function invalid(problem: string): Error {
  return new InvalidArgumentsError(`Invalid arguments: path ${problem}.`);
}
