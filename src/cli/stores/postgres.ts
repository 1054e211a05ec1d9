// The command's own pool of connections to Postgres.
import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import type { Client, ClientConfig, Pool } from "pg";
import { STORE_TIMEOUT_MS, type ConnectionStore } from "../../storage/store.ts";
import { openPostgresStore } from "../../storage/stores/postgres/store.ts";
import { RecordsTable } from "../../storage/stores/postgres/table.ts";
import { warnOnce } from "../../util/warnings.ts";
import { type PostgresLocation, UsageError } from "../flags.ts";
import { LakebaseTokens } from "./lakebase.ts";
import { ENCODE_PASSWORD, hasSplitPassword, warnOfSplitPassword } from "./urls.ts";

export const POSTGRES_URL: RegExp = /^postgres(?:ql)?:\/\//i;
const MAX_CONNECT_SECONDS = 600;

/** Gives the password for each new connection. */
export interface PasswordSource {
  password(): Promise<string>;
  /** Called when the server has rejected a new connection. */
  forget?(): void;
}

interface OpenPostgres {
  readonly store: ConnectionStore;
  readonly description: string;
  readonly postgres: Pool;
  readonly close: () => Promise<void>;
}

export async function openPostgres(location: PostgresLocation): Promise<OpenPostgres> {
  const { url, schema, passwordFile, lakebaseEndpoint, isForCopy } = location;
  if (url !== undefined && !POSTGRES_URL.test(url))
    throw new UsageError("--database-url or DBX_TOOLS_DATABASE_URL must start with postgres://.");
  const pg = await loadDriver();
  // The driver reads the PG* variables for whatever is not given. An explicit `ssl` overrides PGSSLMODE.
  const config: ClientConfig = url ? { connectionString: url } : { ssl: { rejectUnauthorized: true } };
  const { host, port, database } = parse(pg.Client, config);
  const query = new URLSearchParams(url?.split("?")[1]);
  if (url) warnOfSplitPassword(url);
  if (!schema && (query.has("schema") || query.has("currentSchema")))
    warnOnce(
      "The schema in the Postgres URL is ignored. To use one, give --database-schema, and move the records with store copy.",
    );

  const lakebase = lakebaseEndpoint === undefined ? undefined : new LakebaseTokens(lakebaseEndpoint);
  const passwords = lakebase ?? (passwordFile === undefined ? undefined : fromFile(passwordFile));
  const connectMs = connectTimeoutOf(query);
  const pool = new pg.Pool({
    ...config,
    Client: clientClass(pg.Client, passwords),
    // The driver also applies it to the wait for a free connection, which a short connect_timeout must not cut.
    connectionTimeoutMillis: Math.max(connectMs, STORE_TIMEOUT_MS),
    keepAlive: true,
  });
  // The pool replaces an idle connection that breaks. With no listener, that would end the process.
  pool.on("error", () => undefined);

  const timeoutMs = connectMs > STORE_TIMEOUT_MS ? connectMs + STORE_TIMEOUT_MS : undefined;
  const place = url && hasSplitPassword(url) ? "" : ` at ${host}:${port}/${database}`;
  return {
    store: openPostgresStore(pool, { schema, timeoutMs, warnsOfDefaultTable: !isForCopy }),
    description: `Postgres${place}, table ${new RecordsTable(schema).name}`,
    postgres: pool,
    close: () => pool.end().finally(() => lakebase?.close()),
  };
}

async function loadDriver(): Promise<{ Client: typeof Client; Pool: typeof Pool }> {
  const { default: pg } = await import("pg").catch(() => {
    throw new Error("Postgres needs one more package. Run: npm install pg");
  });
  const version = driverVersion();
  if (version && version.localeCompare("8.13", "en", { numeric: true }) < 0)
    warnOnce(
      `pg ${version} ignores a query's time limit, so a frozen connection is never replaced. Install pg 8.13 or later.`,
    );
  return pg;
}

/** From 8.15.0 to 8.16.0, the driver does not export its package.json. */
function driverVersion(): string | undefined {
  try {
    return (createRequire(import.meta.url)("pg/package.json") as { version: string }).version;
  } catch {
    return undefined;
  }
}

/** A pool would not parse the URL until its first query. */
function parse(Base: typeof Client, config: ClientConfig): Client {
  try {
    return new Base(config);
  } catch (error) {
    const { code = "invalid" } = error as NodeJS.ErrnoException;
    const advice =
      code === "ENOENT"
        ? "sslrootcert takes a file's path. For the system's authorities, leave it out."
        : ENCODE_PASSWORD;
    throw new UsageError(`The Postgres URL, or a file that it names, cannot be read (${code}). ${advice}`);
  }
}

/** `psql` reads these two, and the driver does not. Zero would mean no limit, which a server cannot afford. */
function connectTimeoutOf(query: URLSearchParams): number {
  const seconds = Number(query.get("connect_timeout") ?? process.env.PGCONNECT_TIMEOUT);
  return seconds > 0 ? Math.min(seconds, MAX_CONNECT_SECONDS) * 1000 : STORE_TIMEOUT_MS;
}

function fromFile(path: string): PasswordSource {
  return {
    async password() {
      const text = await readFile(path, "utf8").catch(({ code }: NodeJS.ErrnoException) => {
        throw new Error(`--database-password-file cannot be read (${code})`);
      });
      const password = text.replace(/^\uFEFF/, "").replace(/[\r\n]+$/, "");
      if (!password) throw new Error("--database-password-file is empty");
      return password;
    },
  };
}

function clientClass(Base: typeof Client, passwords: PasswordSource | undefined): typeof Client {
  return class extends Base {
    constructor(config?: string | ClientConfig) {
      super(config);
      // As an option it would be overridden by the URL, even by one without a password.
      if (passwords) Object.assign(this, { password: () => passwords.password() });
      let isConnected = false;
      this.once("connect", () => (isConnected = true));
      // The driver leaves the socket open if it fails to authenticate on its own side (node-postgres issue 3210).
      this.connection.on("error", () => isConnected || setImmediate(() => this.connection.stream.destroy()));
      this.connection.on("errorMessage", () => isConnected || passwords?.forget?.());
    }
  };
}
