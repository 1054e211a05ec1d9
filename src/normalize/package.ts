/** As in package.json, which a test checks. Importing that would tie the bundle to its place on disk. */
export const PACKAGE = { name: "dbx-tools-config", version: "0.1.0" } as const;
