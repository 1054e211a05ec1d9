// `whoami`: signs in as the stdio server would, and says how.
import { ApiError, ConfigError } from "@databricks/sdk-experimental";
import { isAccountHost } from "../normalize/index.ts";
import { IdentityCache, workspaceClient } from "../pool/index.ts";
import { isDeadToken, TransportError } from "../transport/index.ts";
import type { WhoAmI } from "./flags.ts";
import { type Sources, traceSources } from "./sources.ts";

interface Report extends Sources {
  host?: string;
  authType?: string | undefined;
  user?: string | undefined;
  error?: string;
}

/** Gives the exit code. */
export async function whoami({ profile, json }: WhoAmI): Promise<number> {
  const input = { env: process.env, overrides: { profile } };
  const report: Report = { settings: {}, nearMisses: [], warnings: [] };
  const cache = new IdentityCache({ trusted: true, retry: false });
  try {
    await traceSources(input, report);
    const { origin, authType } = await cache.caller(input).authenticator.credentials();
    Object.assign(report, { host: origin, authType });
    if (isAccountHost(origin)) report.warnings.push("This is an account's host, which reports no user.");
    else report.user = (await workspaceClient(cache.caller(input)).currentUser.me()).userName;
  } catch (error) {
    report.error = withFix(error as Error);
  } finally {
    await cache.close();
  }

  const { host = report.settings.host?.value, authType, user, ...rest } = report;
  if (json) console.log(JSON.stringify({ host, authType, user, ...rest }, undefined, 2));
  else print(report);
  return report.error ? 1 : 0;
}

function withFix(error: Error): string {
  if (error instanceof ConfigError && /^(?:No host|cannot configure default)/.test(error.baseMessage))
    return `${error.baseMessage}\nSet DATABRICKS_HOST and DATABRICKS_TOKEN, or name a profile with --profile.`;
  if (error instanceof TransportError)
    return `${error.message}\nCheck the host, the network and HTTPS_PROXY.`;
  if (!(error instanceof ApiError)) return error.message;
  const fix = isDeadToken(error)
    ? "The credentials were refused. Replace them, or check that they belong to this host."
    : "Check the host, the credentials and their scopes.";
  return `Databricks answered ${error.statusCode}: ${error.message}\n${fix}`;
}

function print({ host, authType, user, profile, settings, nearMisses, warnings, error }: Report): void {
  const summary = Object.entries({ Host: host, "Sign-in": authType, User: user, Profile: profile });
  const blocks = [
    table(summary.flatMap(([label, value]) => (value ? [[label, value]] : []))),
    table(Object.entries(settings).map(([name, { value, source }]) => [name, String(value), source])),
    nearMisses.map(({ key, source, suggestion }) => {
      const place = source === key ? "" : ` (${source})`;
      return `Ignored: ${key}${place}.${suggestion ? ` Did you mean ${suggestion}?` : ""}`;
    }),
    warnings.map((warning) => `Warning: ${warning}`),
  ];
  const text = blocks.flatMap((lines) => (lines.length > 0 ? [lines.join("\n")] : [])).join("\n\n");
  if (text) console.log(printable(text));
  if (error) console.error(printable(`${text && "\n"}Error: ${error}`));
}

function table(rows: string[][]): string[] {
  const widthOf = (column: number): number => Math.max(...rows.map((row) => row[column]!.length));
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widthOf(column)))
      .join("  ")
      .trimEnd(),
  );
}

/** A server's words must not steer the terminal. */
function printable(text: string): string {
  return text.replaceAll(/[^\P{Cc}\n\t]/gu, "");
}
