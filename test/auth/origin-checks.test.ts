// Checks that keep a secret from a server that it was not meant for, where no other check would.
import { writeFileSync } from "node:fs";
import { directoryStore } from "dbx-tools-config/connections";
import { expect, test } from "vitest";
import { AZURE_CLOUDS } from "../fake-workspace/azure.ts";
import { GITHUB_JWT } from "../fake-workspace/federation.ts";
import { startBehindProxy } from "../support/auth.ts";
import { skipAhead, startConnections } from "../support/connections.ts";
import { DISCOVERY, failure, nameOf, openPool, startPooled } from "../support/pooled.ts";
import { temporaryDirectory } from "../support/temporary.ts";
import { setProcessEnv, startWorkspace, writeHomeFile } from "../support/workspace.ts";

test("skipVerify does not apply to Entra", async () => {
  const { workspace } = await startBehindProxy("the pool");
  const principal = workspace.azure.addServicePrincipal("robot", AZURE_CLOUDS.public);
  const config = { host: AZURE_CLOUDS.public.workspace, skipVerify: true, ...principal };
  expect((await failure(nameOf(openPool().workspace({ config })))).message).toContain(
    "authority is not trusted",
  );
  expect(workspace.requests).toEqual([]);
});

test("skipVerify does not apply to GitHub", async () => {
  const workspace = await startWorkspace({ tls: true });
  setProcessEnv(workspace.federation.gitHubJob("job"));
  const config = { host: workspace.url, skipVerify: true, authType: "github-oidc" } as const;
  expect((await failure(nameOf(openPool().workspace({ config })))).message).toContain(
    "authority is not trusted",
  );
  const paths = workspace.requests.map(({ path }) => path);
  expect(paths).toContain(DISCOVERY);
  expect(paths).not.toContain(GITHUB_JWT);
});

test("a stored token endpoint gets no secret once it is no longer allowed", async () => {
  const [workspace, issuer] = [await startWorkspace(), await startWorkspace()];
  workspace.router.on(`GET ${DISCOVERY}`, () => ({ token_endpoint: `${issuer.url}/oidc/v1/token` }));
  const store = directoryStore(temporaryDirectory());
  const before = startConnections(workspace, { store, allowedHosts: [workspace.url, issuer.url] });
  const principal = issuer.identities.addServicePrincipal("robot");
  const { id } = await before.connections.create({
    host: workspace.url,
    grant: "client_credentials",
    ...principal,
  });

  skipAhead(3_600_000);
  const { getToken } = await startConnections(workspace, { store }).connections.identity(id);
  expect((await failure(getToken())).message).toContain(
    `token endpoint, ${issuer.url}, is no longer allowed`,
  );
  expect(issuer.requests).toHaveLength(1);
});

test("an identity does not send the credentials of a profile that has moved to another host", async () => {
  const { workspace, pool, host, token } = await startPooled();
  const path = writeHomeFile(".databrickscfg", `[dev]\nhost = ${host}\ntoken = ${token}`);
  const identity = await pool.identity({ config: { profile: "dev" } });
  writeFileSync(path, "[dev]\nhost = https://127.0.0.1:1\ntoken = for-another-host");

  const moved = "The credentials are now for https://127.0.0.1:1";
  await expect(identity.fetch("/api/2.0/clusters/list")).rejects.toThrow(moved);
  await expect(identity.sqlOptions({ warehouseId: "w" }).provider.authenticate()).rejects.toThrow(moved);
  expect(workspace.requests).toEqual([]);
});
