// What `mcp --http` needs: its flags, its two secrets and its store.
import { compileRedirects } from "../../connections/portals/redirects.ts";
import { createApp } from "../../server/app.ts";
import { requireAdmin } from "../../server/middleware.ts";
import { Keyring } from "../../storage/keyring.ts";
import { sendWarningsTo } from "../../util/warnings.ts";
import { assertPublicUrl, CONNECTIONS_OFF, wantsConnections } from "../connections.ts";
import type { Listen, Serve } from "../flags.ts";
import { publicUrlOf, serverDefaultsFrom } from "../http.ts";
import { hostOf } from "../listen.ts";
import { connectRedis, problemOf } from "../stores/redis.ts";
import { type Check, check, fail, pass, warn } from "./check.ts";
import { checkStore } from "./store.ts";

export async function checkServer(listen: Listen, settings: Serve, env: NodeJS.ProcessEnv): Promise<Check[]> {
  const { options, allowedRedirects } = settings;
  const { DBX_TOOLS_SECRET_KEY: secretKey, DBX_TOOLS_ADMIN_TOKEN: adminToken } = env;
  const ignored: Check[] = [];
  sendWarningsTo((message) => ignored.push({ name: "settings", ...warn(message) }));
  const flags = await check("flags", async () => {
    await createApp({ ...options, config: serverDefaultsFrom(env) }).close();
    compileRedirects(allowedRedirects);
    if (secretKey && adminToken) assertPublicUrl(publicUrlOf(options, `http://${hostOf(listen.bind)}`));
    return pass("The server accepts them.");
  });
  if (!secretKey || !adminToken) {
    const finding = wantsConnections(env, settings) ? fail : pass;
    return [...ignored, flags, { name: "connections", ...finding(CONNECTIONS_OFF) }];
  }

  let keyring: Keyring | undefined;
  const key = await check("secret key", () => {
    keyring = new Keyring(secretKey);
    return pass(`Keys in DBX_TOOLS_SECRET_KEY: ${secretKey.split(",").length}.`);
  });
  const token = await check("admin token", () => {
    requireAdmin(adminToken);
    return pass("DBX_TOOLS_ADMIN_TOKEN is long enough.");
  });
  const store = await checkStore(settings, keyring, env);
  return [...ignored, flags, key, token, ...store];
}

/** The server starts without Redis, so this only warns. If the store is there too, its own check fails. */
export function checkRedis(url: string): Promise<Check> {
  return check("redis", async () => {
    const redis = await connectRedis(url);
    const isReady = redis.status === "ready";
    const problem = problemOf(redis) ?? "Check --redis-url.";
    redis.disconnect();
    if (isReady) return pass("It is reachable.");
    return warn(`It is unreachable, so replicas would not share a rate limit. ${problem}`);
  });
}
