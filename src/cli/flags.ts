// What the commands share: their settings, the parsers of flags' values, and the error for a wrong command line.
import { type Command, CommanderError } from "commander";
import type { DatabricksMcpOptions } from "../server/options.ts";
import { OptionError } from "../util/option-error.ts";

const SOURCE_OF_OPTION = new Map([
  ["tags", "--tags"],
  ["tools", "--tools"],
  ["queryTags", "--query-tags"],
  ["scopes", "--scopes"],
  ["publicUrl", "--public-url"],
  ["serverNames", "--server-name"],
  ["allowedHosts", "--allow-host"],
  ["allowedRedirects", "--allow-redirect"],
  ["product", "--product"],
  ["productVersion", "--product-version"],
  ["schema", "--database-schema"],
  ["secretKey", "DBX_TOOLS_SECRET_KEY"],
  ["adminToken", "DBX_TOOLS_ADMIN_TOKEN"],
]);

export class UsageError extends Error {
  constructor(problem: string) {
    super(`${problem.replaceAll(/\s+/g, " ")} See --help.`);
  }
}

export interface Listen {
  readonly port: number;
  readonly bind: string;
  readonly metricsPort?: number | undefined;
  readonly shutdownSeconds?: number | undefined;
}

export interface IdentityFlags {
  readonly profile?: string | undefined;
  readonly scopes?: readonly string[] | undefined;
}

/** It has a URL or a Lakebase endpoint. */
export interface PostgresLocation {
  readonly url?: string | undefined;
  readonly lakebaseEndpoint?: string | undefined;
  readonly schema?: string | undefined;
  readonly passwordFile?: string | undefined;
  readonly isForCopy?: boolean;
}

/** The first one that is given is the store. */
export interface StoreLocation {
  readonly postgres?: PostgresLocation | undefined;
  readonly redisUrl?: string | undefined;
  readonly dataDir?: string | undefined;
}

export interface Serve extends StoreLocation {
  readonly profile: string | undefined;
  readonly options: DatabricksMcpOptions;
  readonly toolsFile: string | undefined;
  /** Absent for stdio. */
  readonly listen: Listen | undefined;

  readonly allowedRedirects: readonly string[] | undefined;
}

/** Words an error from commander, or from the library about an option, for someone who typed a command. */
export function asUsageError(error: Error): Error {
  if (error instanceof CommanderError) return new UsageError(problemOf(error));
  if (!(error instanceof OptionError)) return error;
  const source = SOURCE_OF_OPTION.get(error.option);
  return source ? new UsageError(`${source} ${error.problem}`) : error;
}

function problemOf({ code, message }: CommanderError): string {
  if (code === "commander.help") return "That is not a command.";
  // Commander quotes the whole argument, and what follows a flag's name may be a secret.
  const problem = message.replace(/(?<=unknown option ')(--[\w-]*|-.).*(?=')/s, "$1").replace(/^error: /, "");
  return problem[0]!.toUpperCase() + problem.slice(1).replace(/(?<![.)])$/, ".");
}

export function withIdentityFlags(command: Command): Command {
  return command
    .option("--profile <name>", "Use this profile of ~/.databrickscfg, whatever the environment says")
    .option("--scopes <a,b>", "What an OAuth token is asked for (the profile's, or all-apis)", list);
}

/** Parses a flag that may be repeated. */
export function repeated(value: string, earlier?: string[] | false): string[] {
  return [...(earlier || []), value];
}

/** Parses a flag that may be repeated, and whose values may also be separated by commas or spaces. */
export function list(value: string, earlier?: string[] | false): string[] {
  return [...(earlier || []), ...value.split(/[\s,]+/).filter(Boolean)];
}

export function integer(name: string, min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new UsageError(`${name} must be a whole number from ${min} to ${max}.`);
  };
}

/** For a flag whose second value would silently replace the first. */
export function once(flag: string): (value: string, previous: string | undefined) => string {
  return (value, previous) => {
    if (previous !== undefined) throw new UsageError(`${flag} may be given only once.`);
    return value;
  };
}
