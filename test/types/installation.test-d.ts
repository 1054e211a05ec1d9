// Never run: `tsc` checks it.
import { createReadStream } from "node:fs";
import type { AccountClient, WorkspaceClient, workspace } from "@databricks/sdk-experimental";
import {
  defineFile,
  type FileDefinition,
  type FileType,
  type InstallationErrorCode,
  Installation,
  type InstallationError,
  MockInstallation,
} from "dbx-tools-config/installation";
import { expectTypeOf } from "vitest";
import { z } from "zod";

declare const client: WorkspaceClient;
declare const account: AccountClient;
declare const error: InstallationError;

const schema = z.object({
  database: z.string(),
  threads: z.int().default(10),
  mode: z.enum(["a", "b"]).optional(),
});
const Settings = defineFile({
  file: "config.yml",
  version: 2,
  schema,
  migrations: { 1: ({ db }) => ({ database: db }) },
});
const Rows = defineFile({ file: "rows.csv", schema: z.array(z.object({ id: z.bigint() })) });
const installation = await Installation.current(client, "app", { assumeUser: true });
const mock = new MockInstallation({ "config.yml": { database: "a" } });

type Loaded = { database: string; threads: number; mode?: "a" | "b" | undefined };
expectTypeOf(await installation.load(Settings)).toEqualTypeOf<Loaded>();
expectTypeOf(await mock.loadOrDefault(Settings, { filename: "b.json" })).toEqualTypeOf<Loaded>();
expectTypeOf(await installation.load(Rows)).toEqualTypeOf<{ id: bigint }[]>();
expectTypeOf(await installation.save(Settings, { database: "a" })).toEqualTypeOf<string>();
expectTypeOf(await installation.files()).toEqualTypeOf<workspace.ObjectInfo[]>();
expectTypeOf(await Installation.existing(client, "app")).toEqualTypeOf<Installation[]>();
expectTypeOf(mock).toExtend<Installation>();
expectTypeOf(Settings).toEqualTypeOf<FileType<typeof schema>>();
expectTypeOf(defineFile<typeof schema>)
  .parameter(0)
  .toEqualTypeOf<FileDefinition<typeof schema>>();
expectTypeOf(error.code).toEqualTypeOf<InstallationErrorCode>();
await installation.uploadDbfs("a", createReadStream("a"));
await installation.uploadDbfs("a", new Blob([]).stream());

// @ts-expect-error a required field is missing
await installation.save(Settings, { threads: 1 });
// @ts-expect-error a field has the wrong type
await mock.save(Settings, { database: "a", threads: "1" });
// @ts-expect-error a field is misspelt
await installation.save(Settings, { database: "a", thread: 1 });
// @ts-expect-error not one of the enum's values
await installation.save(Settings, { database: "a", mode: "c" });
// @ts-expect-error one row is not a list
await installation.save(Rows, { id: 1n });
// @ts-expect-error a schema is not a file type
await installation.load(schema);
// @ts-expect-error only uploadDbfs takes a stream
await installation.upload("a", createReadStream("a"));
// @ts-expect-error an account has no files
await Installation.current(account, "app");
// @ts-expect-error file or name, not both
defineFile({ file: "a.json", name: "A", schema });
// @ts-expect-error file or name is needed
defineFile({ schema });
// @ts-expect-error there are two version keys
defineFile({ name: "A", schema, versionKey: "v" });
// @ts-expect-error a migration returns the new content
defineFile({ name: "A", schema, version: 2, migrations: { 1: () => {} } });
// @ts-expect-error there is no such code
expectTypeOf(error.code === "MISSING");
