// Typed files in a workspace. It uses no other layer.
export { defineFile, type FileDefinition, type FileType } from "./define-file.ts";
export { InstallationError, type InstallationErrorCode } from "./error.ts";
export { Installation } from "./installation.ts";
export { MockInstallation } from "./mock.ts";
export type { ScanOptions } from "./scan.ts";
