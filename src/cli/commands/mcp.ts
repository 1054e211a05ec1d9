import { type Command, Option } from "commander";
import type { ToolTag } from "../../generated/tools.ts";
import { printableKey } from "../../normalize/index.ts";
import { integer, list, once, repeated, type Serve, UsageError, withIdentityFlags } from "../flags.ts";
import { readStoreFlags, type StoreFlags, storeOptions } from "./store-flags.ts";

const HTTP_ONLY = "With --http:";

const ABOUT = `Serve Databricks to agents. By default it speaks on stdio, as the one identity in the environment or a \
profile. With --http it serves many callers at /mcp, each as the identity in its request's headers.

With DBX_TOOLS_SECRET_KEY and DBX_TOOLS_ADMIN_TOKEN set, each to 32 characters or more, --http also serves OAuth \
connections, their links and portals, managed at /admin.`;

interface McpFlags extends StoreFlags {
  profile?: string;
  http?: true;
  allowWrites?: true;
  tags?: ToolTag[];
  tools?: string[];
  toolsFile?: string;
  queryTags?: string[];
  rateLimit?: number;
  scopes?: string[];
  product?: string;
  productVersion?: string;
  maxSockets?: number;
  port?: number;
  bind?: string;
  publicUrl?: string;
  serverName?: string[];
  headerAuth: boolean;
  allowHost?: string[];
  allowRedirect?: string[];
  shutdownTimeout?: number;
  poolSize?: number;
  metricsPort?: number;
}

export function addMcp(program: Command): void {
  const command = program.command("mcp").summary("Serve Databricks to agents").description(ABOUT);
  withMcpFlags(command).action(async () => {
    const settings = readMcpFlags(command, process.env);
    await (await import("../serve.ts")).serve(settings);
  });
}

/** Gives a command the server's flags, which `readMcpFlags` reads. */
export function withMcpFlags(command: Command): Command {
  const httpOnly = [
    new Option("--port <n>", "The port (DATABRICKS_APP_PORT, PORT or 8000)").argParser(port("--port")),
    new Option("--bind <address>", "The address to listen on (127.0.0.1)"),
    new Option(
      "--public-url <url>",
      "The address that callers use; without it, only loopback names are served",
    ),
    new Option(
      "--server-name <name>",
      "Another name to serve, such as a load balancer's; repeatable",
    ).argParser(list),
    new Option("--no-header-auth", "Serve only links and portals: /mcp, which forwards credentials, is 404"),
    new Option(
      "--allow-host <host>",
      "A host that callers may name, in place of the Databricks domains; repeatable",
    ).argParser(list),
    new Option("--allow-redirect <uri>", "Another redirect URI for a portal's clients; repeatable").argParser(
      repeated,
    ),
    ...storeOptions(),
    new Option("--pool-size <n>", "How many identities keep their cached token (1000)").argParser(
      integer("--pool-size", 1, 1e6),
    ),
    new Option("--metrics-port <n>", "Serve Prometheus' /metrics on this port").argParser(
      port("--metrics-port"),
    ),
    new Option(
      "--shutdown-timeout <seconds>",
      "After a signal, wait only this long for calls; then save refreshed tokens, and exit",
    ).argParser(integer("--shutdown-timeout", 0, 86_400)),
  ];
  withIdentityFlags(command)
    .option("--http", "Serve many callers over HTTP; not with --profile")
    .option("--allow-writes", "Offer the tools that change things, and let execute_sql write")
    .option(
      "--tags <a,b>",
      "Offer only these of catalog, sql, jobs, clusters, genie, search, functions, pipelines and files (all but files)",
      list,
    )
    .option("--tools <a,b>", "Offer these single tools, besides those of --tags if that is given", list)
    .option("--tools-file <path>", "Add your own SQL tools, from a YAML file", once("--tools-file"))
    .option(
      "--query-tags <k=v,…>",
      "Tag every SQL statement with these, the tool's name and the link's or portal's id",
      repeated,
    )
    .option(
      "--rate-limit <n>",
      "Allow each identity n Databricks calls a second",
      integer("--rate-limit", 1, 1e9),
    )
    .option(
      "--redis-url <url>",
      "Share the rate limit, and connections unless in Postgres, across replicas; needs ioredis",
    )
    .option(
      "--max-sockets <n>",
      "The most sockets to one workspace, of which an identity gets half (512)",
      integer("--max-sockets", 1, 1e6),
    )
    .option("--product <name>", "Your product's name, for the User-Agent")
    .option("--product-version <version>", "Its version");
  for (const option of httpOnly) command.addOption(option.helpGroup(HTTP_ONLY));
  return command;
}

export function readMcpFlags(command: Command, env: NodeJS.ProcessEnv): Serve {
  const flags = command.opts<McpFlags>();
  const { http, profile, redisUrl } = flags;
  const misplaced = command.options.find(
    (option) =>
      option.helpGroupHeading === HTTP_ONLY && command.getOptionValueSource(option.attributeName()) === "cli",
  );
  if (misplaced && !http) throw new UsageError(`${misplaced.long} needs --http.`);
  if (profile && http)
    throw new UsageError("--profile is for stdio. With --http each caller sends its own credentials.");
  const store = http ? readStoreFlags(flags, env) : { redisUrl };

  const options = {
    allowWrites: flags.allowWrites,
    tags: flags.tags,
    tools: flags.tools,
    queryTags: flags.queryTags && queryTagsOf(flags.queryTags),
    scopes: flags.scopes,
    allowedHosts: flags.allowHost,
    publicUrl: flags.publicUrl,
    serverNames: flags.serverName,
    headerAuth: flags.headerAuth,
    poolSize: flags.poolSize,
    maxSockets: flags.maxSockets,
    product: flags.product,
    productVersion: flags.productVersion,
    rateLimit: flags.rateLimit ? { requests: flags.rateLimit, perSeconds: 1 } : undefined,
  };
  const listen = http && {
    port: flags.port ?? portFrom(env),
    bind: flags.bind ?? "127.0.0.1",
    metricsPort: flags.metricsPort,
    shutdownSeconds: flags.shutdownTimeout,
  };
  return {
    profile,
    options,
    toolsFile: flags.toolsFile,
    listen,
    ...store,
    allowedRedirects: flags.allowRedirect,
  };
}

function queryTagsOf(values: string[]): Record<string, string> {
  const tags = new Map<string, string>();
  for (const pair of values.join().split(",")) {
    const [key = "", value] = pair.split(/=(.*)/s).map((part) => part.trim());
    if (value === undefined) throw new UsageError("--query-tags must be pairs, such as team=data,env=prod.");
    if (tags.has(key)) throw new UsageError(`--query-tags has the tag "${printableKey(key)}" twice.`);
    tags.set(key, value);
  }
  return Object.fromEntries(tags);
}

function portFrom(env: NodeJS.ProcessEnv): number {
  const name = ["DATABRICKS_APP_PORT", "PORT"].find((variable) => env[variable]);
  return name ? port(name)(env[name]!) : 8000;
}

function port(name: string): (text: string) => number {
  return integer(name, 0, 65_535);
}
