// The connection options of @databricks/sql. They are declared here, so that the driver need not be installed.
import { setupError } from "../../auth/index.ts";
import { FIELD } from "../../core/index.ts";
import { parseValue } from "../../normalize/index.ts";
import { type Actor, credentialsFor } from "../actor.ts";

/** What `DBSQLClient.connect` takes. Use `@databricks/sql` 2.1 or later: earlier versions verify no certificate. */
export interface SqlOptions {
  host: string;
  port: number;
  path: string;
  authType: "custom";
  provider: { authenticate(): Promise<Record<string, string>> };
  checkServerCertificate: boolean;
  customCaCert?: string;
  telemetryEnabled: boolean;
  userAgentEntry?: string;
}

export function sqlOptionsFor(actor: Actor, host: string, warehouseId: string | undefined): SqlOptions {
  const { config, network, product } = actor;
  const { protocol, hostname, port } = new URL(host);
  // The driver would turn http into https, and so send the credentials to another origin.
  if (protocol !== "https:") throw setupError(`The SQL driver needs an https host, and ${host} is not one.`);

  const roots = network.trustedRoots;
  return {
    host: hostname,
    port: Number(port || 443),
    path: warehousePath(warehouseId ?? config.warehouseId, config.workspaceId),
    authType: "custom",
    provider: { authenticate: () => headersFor(actor, host) },
    checkServerCertificate: config.skipVerify !== true,
    ...(roots && { customCaCert: roots.join("\n") }),
    ...(product && { userAgentEntry: product.token }),
    // The driver keeps one telemetry client for each host, which reports every tenant's usage as one of them.
    telemetryEnabled: false,
  };
}

function warehousePath(given: string | undefined, workspaceId: string | undefined): string {
  // The parser of ids lets through nothing that could change the path.
  const id = parseValue(given ?? "", { field: FIELD.warehouseId, layer: "overrides", key: "warehouseId" });
  if (id === null)
    throw setupError("No SQL warehouse. Pass warehouseId to sqlOptions, or set it in the config.");
  // A unified host routes by `o`. The driver's `customHeaders` are not sent with queries.
  return `/sql/1.0/warehouses/${id}${workspaceId ? `?o=${encodeURIComponent(workspaceId)}` : ""}`;
}

/** The driver calls this before every request. It needs a plain object, and silently ignores a `Headers`. */
async function headersFor(actor: Actor, host: string): Promise<Record<string, string>> {
  const { origin, headers } = await credentialsFor(actor);
  if (origin !== host) throw setupError(`The credentials are now for ${origin}. Get a new identity.`);
  return { ...headers };
}
