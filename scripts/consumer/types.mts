// Copied into a project that has installed the package, and type-checked there by check-package.ts. Never run.
import { Config, WorkspaceClient } from "@databricks/sdk-experimental";
import { configParams, createConfig } from "dbx-tools-config";
import { defineFile, Installation } from "dbx-tools-config/installation";
import { createClientPool } from "dbx-tools-config/pool";
import {
  CallerParamsSchema,
  CoercedConfigParamsSchema,
  ConfigEnvSchema,
  ConfigParamsSchema,
} from "dbx-tools-config/schemas";
import { z } from "zod";

export type * as connections from "dbx-tools-config/connections";
export type * as mcp from "dbx-tools-config/mcp";
export type * as statements from "dbx-tools-config/sql";
export type * as tools from "dbx-tools-config/tools";

const { sql, ...overrides } = CallerParamsSchema.extend({ sql: z.string() }).parse({});
sql satisfies string;
overrides.token satisfies string | null | undefined;
// @ts-expect-error: it would compile if the type had decayed to `any`
overrides.token satisfies number;
// @ts-expect-error: likewise
CoercedConfigParamsSchema.parse({}).token satisfies number;
ConfigEnvSchema.parse({}).token satisfies string | null | undefined;

new Config(configParams()) satisfies Config;
new Config(ConfigParamsSchema.parse({})) satisfies Config;
createClientPool().workspace({ overrides }) satisfies WorkspaceClient;

const installation = new Installation(new WorkspaceClient(createConfig({ overrides })), "app");
const State = defineFile({ file: "state.json", schema: z.object({ runs: z.number() }) });
(await installation.load(State)).runs satisfies number;
