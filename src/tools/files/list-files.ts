// One listing for the workspace, for volumes, and for the catalogs and schemas above them.
import { posix } from "node:path";
import type { Json } from "../../pool/api.ts";
import { type Listing, listPage } from "../toolkit/simple-tool.ts";
import type { Handler } from "../toolkit/tool.ts";
import { type FileLocation, parseLocation } from "./location.ts";

const ABOVE_FILES = [
  { method: "catalog.Catalogs.list", list: "catalogs" },
  { method: "catalog.Schemas.list", list: "schemas" },
  { method: "catalog.Volumes.list", list: "volumes" },
] as const;

export const listFiles: Handler<"list_files"> = ({ path, page_token }, { api }) => {
  const { args, ...listing } = listingOf(parseLocation(path));
  return listPage(api, { ...args, page_token }, listing);
};

function listingOf({ path, inVolumes }: FileLocation): Listing & { args: Json } {
  if (!inVolumes)
    return { method: "workspace.Workspace.list", list: "objects", args: { path }, show: inWorkspace };
  const above = ABOVE_FILES[inVolumes.length];
  if (!above) {
    const args = { directory_path: path, page_size: 200 };
    return { method: "files.Files.listDirectoryContents", list: "contents", args, show: inVolume };
  }
  const [catalog_name, schema_name] = inVolumes;
  return {
    ...above,
    args: { catalog_name, schema_name, max_results: 100 },
    show: ({ name }) => ({ path: `${path}/${name as string}`, type: "DIRECTORY" }),
  };
}

function inWorkspace({ path, object_type: type, language, size, modified_at }: Json): Json {
  const fullPath = posix.join("/Workspace", parseLocation(path as string).path);
  return { path: fullPath, type, language, size, modified_at };
}

function inVolume({ path, is_directory, file_size: size, last_modified: modified_at }: Json): Json {
  const type = is_directory ? "DIRECTORY" : "FILE";
  return { path: (path as string).replace(/\/$/, ""), type, size, modified_at };
}
