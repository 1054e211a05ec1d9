// `doctor` runs the checks that fit the flags of `mcp`, and prints a report that is safe to share.
import { unescape } from "node:querystring";
import { readQueryTags } from "../../tools/query-tags.ts";
import { checkTools } from "./tools.ts";
import { redact } from "../../transport/index.ts";
import type { Serve } from "../flags.ts";
import { printable, printJson, table } from "../terminal.ts";
import { checkIdentity } from "./identity.ts";
import { checkMachine } from "./machine.ts";
import { checkRedis, checkServer } from "./server.ts";

/** Resolves to the exit code. */
export async function doctor(settings: Serve, json: boolean): Promise<number> {
  const { env } = process;
  const { listen, profile, redisUrl } = settings;
  const { checks: toolChecks, options, toolset } = await checkTools(settings);
  readQueryTags(options.queryTags);

  const found = [
    ...(await checkMachine(env)),
    ...toolChecks,
    ...(listen
      ? await checkServer(listen, { ...settings, options }, env)
      : await checkIdentity({ profile, scopes: options.scopes }, toolset)),
    ...(redisUrl ? [await checkRedis(redisUrl)] : []),
  ];
  const secrets = secretsOf(settings, env);
  const checks = found.map((check) => ({ ...check, message: redact(printable(check.message), secrets) }));
  const ok = checks.every(({ status }) => status !== "fail");
  const rows = checks.map(({ status, name, message }) => [status.toUpperCase(), name, message]);
  if (json) printJson({ ok, checks });
  else console.log(table(rows).join("\n"));
  return ok ? 0 : 1;
}

/** No check prints these, but a server's error may quote one. The transport removes Databricks' credentials itself. */
function secretsOf({ redisUrl, postgres }: Serve, env: NodeJS.ProcessEnv): string[] {
  const inUrls = [redisUrl, postgres?.url, ...Object.values(env)].flatMap((value = "") => {
    const url = URL.parse(value);
    return url ? [url.password, unescape(url.password), ...url.searchParams.getAll("password")] : [];
  });
  const keys = env.DBX_TOOLS_SECRET_KEY?.split(",") ?? [];
  const others = [env.DBX_TOOLS_ADMIN_TOKEN, env.DBX_TOOLS_REDIS_PASSWORD, env.PGPASSWORD];
  return [...inUrls, ...keys, ...others].map((secret = "") => secret.trim());
}
