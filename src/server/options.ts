import { isMachineSetting } from "../config/index.ts";
import type { Connections } from "../connections/api.ts";
import type { LogEvent } from "../connections/events.ts";
import { type ConfigInput, FIELD, mergeInput, methodOf, settingOf, toParams } from "../core/index.ts";
import { TOOL_OPTION_NAMES, type ToolOptions } from "../tools/toolbox.ts";
import type { Log } from "../tools/log.ts";
import type { ClientPoolOptions } from "../pool/options.ts";
import { NETWORK_OPTION_NAMES, type NetworkOptions } from "../transport/index.ts";
import { type OptionNames, warnOnce } from "../util/warnings.ts";

/** Options of `createDatabricksMcp`. */
export interface DatabricksMcpOptions
  extends Pick<ClientPoolOptions, "allowedHosts" | "rateLimit" | "scopes">, NetworkOptions, ToolOptions {
  /**
   * Tags for every SQL statement, such as `{ team: "data" }`. The tool's name and the link's or portal's id are added.
   * Databricks stores them as plain text. By default no tags are sent.
   */
  queryTags?: Readonly<Record<string, string>> | undefined;
  /** The address that callers use. Without it, `Host` and `Origin` must be loopback. */
  publicUrl?: string | URL | undefined;
  /** More names that `Host` may have, on any port, such as a container's or a load balancer's: `["mcp.internal"]`. */
  serverNames?: readonly string[] | undefined;
  /**
   * Serves `/mcp`, which forwards the credentials in a request's headers. With `false` that route is 404, and only
   * links and portals are served.
   * @default true
   */
  headerAuth?: boolean | undefined;
  /** What every request starts from, such as a host and a warehouse. It may hold no credentials and no role. */
  config?: ConfigInput["config"];
  /**
   * How many identities keep their credentials cached. Past it, the least recently used has to authenticate again.
   * @default 1000
   */
  poolSize?: number | undefined;
  /** Called for each tool call. The default writes a line of JSON to standard error. */
  log?: Log | undefined;
  /** Called for each rejected or failed request. The default writes a line of JSON to standard error. */
  logEvent?: LogEvent | undefined;
  /** Serves the sign-in pages and links of these connections. Close them yourself, after the server. */
  connections?: Connections | undefined;
  /** Serves `/admin` for `connections` to requests with this bearer token. It needs 32 characters or more. */
  adminToken?: string | undefined;
}

export const MCP_OPTION_NAMES: OptionNames<DatabricksMcpOptions> = {
  allowedHosts: true,
  rateLimit: true,
  scopes: true,
  ...NETWORK_OPTION_NAMES,
  ...TOOL_OPTION_NAMES,
  queryTags: true,
  publicUrl: true,
  serverNames: true,
  headerAuth: true,
  config: true,
  poolSize: true,
  log: true,
  logEvent: true,
  connections: true,
  adminToken: true,
};

// Links and portals take their identity from the store alone, so they would escape a role of the server's.
const WHERE_ROLES_GO =
  "The HTTP server takes no role of its own. Give a connection or a portal assume_group_id, or have callers send X-Databricks-Group-Id.";

/** Copies `config`, and throws if it holds an identity, since any request without credentials would run as it. */
export function baselineOf(config: ConfigInput["config"]): ConfigInput["config"] {
  const settings = mergeInput({ config });
  const identity = settings.find((s) => methodOf(s) || s.field.sensitive || isMachineSetting(s));
  if (identity) {
    throw new TypeError(
      `config.${identity.field.name} would let any caller act as the server. Remove it: callers bring their own credentials.`,
    );
  }
  if (settingOf(settings, FIELD.assumeGroupId))
    throw new TypeError(`config.assumeGroupId would not apply to every request. ${WHERE_ROLES_GO}`);
  if (process.env.DATABRICKS_GROUP_ID?.trim()) warnOnce(`DATABRICKS_GROUP_ID is ignored. ${WHERE_ROLES_GO}`);
  return toParams(settings) as ConfigInput["config"];
}
