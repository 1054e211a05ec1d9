import { describe, expect, test } from "vitest";
import { AZURE_CLOUDS } from "../fake-workspace/azure.ts";
import { Reply } from "../fake-workspace/router.ts";
import { skipAhead } from "../support/connections.ts";
import { RESOURCE_ID } from "../support/fixtures.ts";
import { logged, refusal } from "../support/outcomes.ts";
import { failure, ME, nameOf, times } from "../support/pooled.ts";
import { ENTRIES, startBehindProxy } from "../support/signing-in.ts";
import { setProcessEnv } from "../support/workspace.ts";

const { public: PUBLIC, usGovernment, china } = AZURE_CLOUDS;

describe.each(ENTRIES)("through %s", (entry) => {
  test.each(Object.values(AZURE_CLOUDS))(
    "$workspace picks its cloud, whatever ARM_ENVIRONMENT says",
    async (cloud) => {
      const { workspace, client, sentTo } = await startBehindProxy(entry);
      const principal = workspace.azure.addServicePrincipal("robot", cloud);
      const azureEnvironment = cloud === china ? "public" : "china";
      const robot = client({ overrides: { host: cloud.workspace, azureEnvironment, ...principal } });
      const logins = () => sentTo(`/${principal.azureTenantId}/oauth2/token`).length;

      expect(new Set(await times(10, () => nameOf(robot)))).toEqual(new Set(["robot"]));
      const management = sentTo(ME)[0]?.headers["x-databricks-azure-sp-management-token"];
      expect(workspace.azure.resources.get(String(management))).toBe(cloud.serviceManagement);
      expect(logins()).toBe(2);
      skipAhead(3_570_000);
      await nameOf(robot);
      expect(logins()).toBe(4);
    },
  );

  test.each([
    ...["", "Public", "PUBLIC", "AzurePublicCloud"].map((name) => [name, PUBLIC] as const),
    ...["UsGov", "USGOVERNMENT", "AzureUSGovernmentCloud"].map((name) => [name, usGovernment] as const),
    ...["China", "china", "AzureChinaCloud"].map((name) => [name, china] as const),
  ])("without a host, ARM_ENVIRONMENT=%s says where to look the workspace up", async (name, cloud) => {
    const { workspace, client, sentTo } = await startBehindProxy(entry);
    const overrides = {
      ...workspace.azure.addServicePrincipal("robot", cloud),
      azureWorkspaceResourceId: RESOURCE_ID,
    };
    expect(await nameOf(client({ env: { ARM_ENVIRONMENT: name }, overrides }))).toBe("robot");
    expect(sentTo(ME)[0]?.headers).toMatchObject({
      host: cloud.workspace,
      "x-databricks-azure-workspace-resource-id": RESOURCE_ID,
    });
  });

  test("an unknown ARM_ENVIRONMENT is named, and nothing is sent", async () => {
    const { workspace, client, paths } = await startBehindProxy(entry);
    const overrides = {
      ...workspace.azure.addServicePrincipal("robot"),
      azureWorkspaceResourceId: RESOURCE_ID,
    };
    const call = async () => nameOf(client({ env: { ARM_ENVIRONMENT: "constructor" }, overrides }));
    await expect(call()).rejects.toThrow(/ARM_ENVIRONMENT|azureEnvironment/);
    expect(paths()).toEqual([]);
  });

  test("a wrong secret gives Azure's reason, without the secret", async () => {
    const { workspace, client } = await startBehindProxy(entry);
    const principal = {
      ...workspace.azure.addServicePrincipal("robot"),
      azureClientSecret: "wrong-secret~+",
    };
    workspace.router.on("POST /:tenant/oauth2/token", ({ body }) => {
      return new Reply(401, {
        error: "invalid_client",
        error_description: `AADSTS7000215: ${body.toString()}`,
      });
    });
    const error = await failure(nameOf(client({ overrides: { host: PUBLIC.workspace, ...principal } })));
    expect(error.message).toContain("AADSTS7000215");
    expect(logged(error)).not.toContain("wrong-secret");
  });

  test.each(["a/b?c", ".."])(
    "the tenant %s, which would leave its place in the path, is refused",
    async (azureTenantId) => {
      const { workspace, client } = await startBehindProxy(entry);
      const overrides = {
        host: PUBLIC.workspace,
        ...workspace.azure.addServicePrincipal("robot"),
        azureTenantId,
      };
      expect(refusal(() => client({ overrides })).code).toBe("INVALID_VALUE");
    },
  );

  test.each(["github-oidc-azure", ""])(
    "GitHub's JWT stands in for the secret, with authType %j",
    async (authType) => {
      const { workspace, client } = await startBehindProxy(entry);
      const { azureClientId, azureTenantId } = workspace.azure.addServicePrincipal("ci");
      setProcessEnv({
        ...workspace.federation.gitHubJob("ci"),
        DATABRICKS_HOST: PUBLIC.workspace,
        DATABRICKS_AUTH_TYPE: authType,
        ARM_CLIENT_ID: azureClientId,
        ARM_TENANT_ID: azureTenantId,
      });
      expect(await nameOf(client({ env: process.env }))).toBe("ci");
    },
  );
});
