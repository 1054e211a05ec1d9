// Runs the guide's app.yaml as Databricks Apps would: with the platform's variables, behind a proxy that behaves like its own.
import { once } from "node:events";
import { createServer, request } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { load } from "js-yaml";
import { expect, onTestFinished } from "vitest";
import { readExample } from "../docs/examples.ts";
import type { FakeWorkspace } from "../fake-workspace/index.ts";
import { startCommand } from "./command.ts";
import { resultOf, rpc } from "./mcp.ts";
import { WAREHOUSE } from "./sql.ts";

export const GUIDE = "docs/databricks-apps.md";
export const APP_URL = "https://my-app.databricksapps.com";

interface AppFile {
  command?: string[];
  env?: { name: string; value?: string }[];
}

interface AppOptions {
  /** YAML with more lines for the file's lists. */
  additions?: string;
  /** What the app's resources set. */
  env?: Record<string, string>;
  hasUserAuthorization?: boolean;
}

interface CallOptions {
  path?: string;
  args?: object;
  headers?: Record<string, string>;
}

export async function deployApp(workspace: FakeWorkspace, options: AppOptions = {}) {
  const { additions = "{}", env = {}, hasUserAuthorization = true } = options;
  const yaml = readExample(GUIDE, "--bind=0.0.0.0")
    .replace("https://YOUR-APP.databricksapps.com", APP_URL)
    .replace("YOUR-WORKSPACE.cloud.databricks.com", workspace.url)
    .replace("YOUR-WAREHOUSE-ID", WAREHOUSE)
    // A test listens only on loopback.
    .replace("0.0.0.0", "127.0.0.1");
  const files = [yaml, additions].map((text) => load(text) as AppFile);
  const [program, ...args] = files.flatMap(({ command = [] }) => command);
  expect(program).toBe("node_modules/.bin/dbx-tools-config");
  const variables = files
    .flatMap((file) => file.env ?? [])
    .map(({ name, value }) => [name, value ?? env[name]]);
  const { clientId, clientSecret } = workspace.identities.addServicePrincipal("app");
  const { printed } = startCommand(args, {
    DATABRICKS_APP_NAME: "my-app",
    DATABRICKS_APP_PORT: "0",
    DATABRICKS_HOST: workspace.url,
    DATABRICKS_CLIENT_ID: clientId,
    DATABRICKS_CLIENT_SECRET: clientSecret,
    ...env,
    ...Object.fromEntries(variables),
  });
  const [, port] = await printed("stderr", /^Listening on \S+:(\d+)\S*\n/m);
  const proxy = await startProxy(Number(port), hasUserAuthorization);
  const as = (user: string) => ({ authorization: `Bearer ${workspace.identities.issueToken(user)}` });

  return {
    fetch: (path: string, user: string) => fetch(proxy + path, { headers: as(user) }),
    async call(user: string, name: string, { path = "/mcp", args: given = {}, headers }: CallOptions = {}) {
      const init = { headers: { ...as(user), ...headers } };
      return resultOf(await fetch(rpc(proxy + path, "tools/call", { name, arguments: given }, init)));
    },
  };
}

/** It keeps `Authorization` for itself, rewrites `Host` but not `Origin`, and buffers the response. */
async function startProxy(port: number, hasUserAuthorization: boolean): Promise<string> {
  const server = createServer((incoming, outgoing) => {
    const { authorization, ...rest } = incoming.headers;
    if (!authorization) return void outgoing.writeHead(401).end();
    const headers = {
      ...rest,
      host: `localhost:${port}`,
      "x-forwarded-host": new URL(APP_URL).host,
      ...(hasUserAuthorization && { "x-forwarded-access-token": authorization.replace("Bearer ", "") }),
    };
    const forwarded = request({
      host: "127.0.0.1",
      port,
      method: incoming.method,
      path: incoming.url,
      headers,
    });
    forwarded.on("error", () => outgoing.destroy());
    forwarded.on("response", (response) => {
      buffer(response).then(
        (body) => outgoing.writeHead(response.statusCode!, response.headers).end(body),
        () => outgoing.destroy(),
      );
    });
    incoming.pipe(forwarded);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}
