// `whoami` authenticates as the stdio server would, and reports the identity and where each setting came from.
import { setupError } from "../auth/index.ts";
import { isAccountHost } from "../normalize/index.ts";
import type { Actor } from "../pool/actor.ts";
import { callApi } from "../pool/api-call.ts";
import { IdentityCache } from "../pool/identity-cache.ts";
import { workspaceClient } from "../pool/sdk-internals.ts";
import { ApiError, isBlockedNetwork, isUntrustedCertificate, TransportError } from "../transport/index.ts";
import { isInvalidTokenError } from "../util/invalid-token.ts";
import { sendWarningsTo } from "../util/warnings.ts";
import type { IdentityFlags } from "./flags.ts";
import { type Sources, traceSources } from "./sources.ts";
import { printable, printJson, table } from "./terminal.ts";

interface Report extends Sources {
  host?: string;
  authType?: string | undefined;
  user?: string | undefined;
  /** The id of the group that is assumed. */
  role?: string | undefined;
  error?: string;
}

/** Resolves to the exit code. */
export async function whoami(flags: IdentityFlags, json: boolean): Promise<number> {
  const report = await identify(flags);
  const { host = report.settings.host?.value, authType, user, ...rest } = report;
  if (json) printJson({ host, authType, user, ...rest });
  else print(report);
  return report.error ? 1 : 0;
}

/** `inWorkspace` runs if a workspace accepts the credentials, while its sockets are still open. */
export async function identify(
  { profile, scopes }: IdentityFlags,
  inWorkspace?: (actor: Actor) => Promise<void>,
): Promise<Report> {
  const input = { env: process.env, overrides: { profile } };
  const report: Report = { settings: {}, nearMisses: [], warnings: [] };
  // The report's near misses say the same.
  sendWarningsTo(() => undefined);
  const cache = new IdentityCache({ trusted: true, retry: false, scopes });
  try {
    await traceSources(input, report);
    const actor = cache.actor(input);
    const { origin, authType, accountId } = await actor.authenticator.credentials();
    Object.assign(report, { host: origin, authType, role: report.settings.assumeGroupId?.value });
    if (isAccountHost(origin)) report.warnings.push(await checkAccount(actor, accountId));
    else {
      try {
        report.user = (await workspaceClient(actor).currentUser.me()).userName;
      } catch (error) {
        // A token with narrow scopes may be unable to name its user, and still do other work.
        if (!inWorkspace || !isForbidden(error)) throw error;
        report.warnings.push(`The credentials may not read their own user: ${error.message}`);
      }
      await inWorkspace?.(actor);
    }
  } catch (error) {
    report.error = withAdvice(error as Error);
  } finally {
    await cache.close();
  }
  return report;
}

/** An account has no current user, so the credentials are tested by listing its workspaces. Returns a warning. */
async function checkAccount(actor: Actor, discoveredId: string | undefined): Promise<string> {
  await actor.config.ensureResolved();
  const accountId = actor.config.accountId ?? discoveredId;
  if (!accountId)
    throw setupError(
      "An account's host needs an account id. Set DATABRICKS_ACCOUNT_ID, or a profile's account_id.",
    );
  const noUser = "This is an account's host, which reports no user.";
  const path = `/api/2.0/accounts/${encodeURIComponent(accountId)}/workspaces`;
  try {
    await callApi(actor, { method: "GET", path, query: "", headers: {}, isForAccount: true });
    return noUser;
  } catch (error) {
    if (!isForbidden(error)) throw error;
    return `${noUser} The credentials may not list its workspaces: ${error.message}`;
  }
}

/** Whether the credentials are valid, but lack a role or a scope. */
function isForbidden(error: unknown): error is ApiError {
  return (
    error instanceof ApiError &&
    error.statusCode === 403 &&
    !isInvalidTokenError(error) &&
    !isBlockedNetwork(error)
  );
}

/** Adds a next step where the library's error has none. */
function withAdvice(error: Error): string {
  if (isUntrustedCertificate(error) || isBlockedNetwork(error)) return error.message;
  if (error instanceof TransportError)
    return `${error.message}\nCheck the host, the network and HTTPS_PROXY.`;
  if (!(error instanceof ApiError)) return error.message;
  const advice = isInvalidTokenError(error)
    ? "The credentials were rejected. Replace them, or check that they belong to this host."
    : "Check the host, the credentials and their scopes.";
  return `Databricks responded with ${error.statusCode}: ${error.message}\n${advice}`;
}

function print(report: Report): void {
  const { host, authType, user, role, profile, settings, nearMisses, warnings, error } = report;
  const summary = Object.entries({
    Host: host,
    "Auth type": authType,
    User: user,
    Role: role,
    Profile: profile,
  });
  const blocks = [
    table(summary.flatMap(([label, value]) => (value ? [[label, value]] : []))),
    table(Object.entries(settings).map(([name, { value, source }]) => [name, String(value), source])),
    nearMisses.map(describeNearMiss),
    warnings.map((warning) => `Warning: ${warning}`),
  ];
  const text = blocks.flatMap((lines) => (lines.length > 0 ? [lines.join("\n")] : [])).join("\n\n");
  if (text) console.log(printable(text));
  if (error) console.error(printable(`${text && "\n"}Error: ${error}`));
}

export function describeNearMiss({ key, source, suggestion }: Sources["nearMisses"][number]): string {
  const place = source === key ? "" : ` (${source})`;
  return `Ignored: ${key}${place}.${suggestion ? ` Did you mean ${suggestion}?` : ""}`;
}
