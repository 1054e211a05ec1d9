// The flags of `mcp --http` that say where connections are stored.
import { Option } from "commander";
import { type PostgresLocation, type StoreLocation, UsageError } from "../flags.ts";

export interface StoreFlags {
  redisUrl?: string;
  dataDir?: string;
  databaseUrl?: string;
  databaseSchema?: string;
  databasePasswordFile?: string;
  lakebaseEndpoint?: string;
}

export function storeOptions(): Option[] {
  return [
    new Option("--data-dir <path>", "Store connections in this directory (.dbx-tools-config)"),
    new Option("--database-url <url>", "Store connections in Postgres (DBX_TOOLS_DATABASE_URL); needs pg"),
    new Option("--database-schema <name>", "The schema of the Postgres table"),
    new Option(
      "--database-password-file <path>",
      "Read Postgres' password from this file, for each new connection",
    ),
    new Option(
      "--lakebase-endpoint <name>",
      "Store connections in Lakebase, by the PG* variables; needs --database-schema and pg",
    ),
  ];
}

export function readStoreFlags(flags: StoreFlags, env: NodeJS.ProcessEnv): StoreLocation {
  const { redisUrl, dataDir, lakebaseEndpoint } = flags;
  const url = flags.databaseUrl ?? (env.DBX_TOOLS_DATABASE_URL || undefined);
  const urlSource = url && (flags.databaseUrl ? "--database-url" : "DBX_TOOLS_DATABASE_URL");
  const lakebase = lakebaseEndpoint && "--lakebase-endpoint";
  // Redis may be there only for the rate limit, beside Postgres.
  const [first, second] = [
    dataDir && "--data-dir",
    dataDir && redisUrl && "--redis-url",
    urlSource,
    lakebase,
  ].filter(Boolean);
  if (second) throw new UsageError(`Connections are stored in ${first} or in ${second}. Give only one.`);
  return { postgres: postgresLocation(flags, url), redisUrl, dataDir };
}

function postgresLocation(flags: StoreFlags, url: string | undefined): PostgresLocation | undefined {
  const { lakebaseEndpoint, databaseSchema: schema, databasePasswordFile: passwordFile } = flags;
  if (passwordFile && !url) throw new UsageError("--database-password-file needs --database-url.");
  if (lakebaseEndpoint && !schema)
    throw new UsageError(
      "--lakebase-endpoint needs --database-schema, since an app's role may not use public.",
    );
  if (url || lakebaseEndpoint) return { url, lakebaseEndpoint, schema, passwordFile };
  if (schema) throw new UsageError("--database-schema needs --database-url or --lakebase-endpoint.");
  return undefined;
}
