// Typed, versioned files in a folder of a workspace, shared with Python's databricks-labs-blueprint.
export {
  defineFile,
  type FileDefinition,
  type FileType,
  Installation,
  InstallationError,
  type InstallationErrorCode,
  MockInstallation,
  type ScanOptions,
} from "../installation/index.ts";
