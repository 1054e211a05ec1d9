import type { ToolEntry } from "../tools/entry.ts";
import { OWN_PAGED } from "./shared.ts";

const PATH = { path: { description: "A path under /Volumes/catalog/schema/volume or /Workspace." } };

export const FILES_TOOLS: readonly ToolEntry[] = [
  {
    name: "list_files",
    tag: "files",
    method: "workspace.Workspace.list",
    alsoCalls: [
      "files.Files.listDirectoryContents",
      "catalog.Catalogs.list",
      "catalog.Schemas.list",
      "catalog.Volumes.list",
    ],
    description: "Lists a directory of a volume or of the workspace. Start at /Volumes or /Workspace.",
    args: { ...PATH, ...OWN_PAGED },
  },
  {
    name: "read_file",
    tag: "files",
    readsData: true,
    method: "workspace.Workspace.getStatus",
    alsoCalls: ["workspace.Workspace.download", "files.Files.download"],
    description: "Gives a file's text or a notebook's source, in pages. A binary file is only described.",
    args: { ...PATH, ...OWN_PAGED },
  },
];
