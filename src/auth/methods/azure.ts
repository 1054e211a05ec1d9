// A Microsoft Entra application, which authenticates with a secret or with a GitHub job's JWT.
import { toUrl } from "../../normalize/index.ts";
import { safePath } from "../../transport/index.ts";
import { whyUnusable } from "../advice.ts";
import { azureCloudOf, isAzure } from "../azure-clouds.ts";
import { findTenant } from "../azure-tenant.ts";
import { setupError, authFailed } from "../errors.ts";
import { fetchJson, type JsonObject, nonEmptyString } from "../fetch-json.ts";
import type { CredentialSource, AuthMethod, MethodContext } from "../method.ts";
import { requestTokens, type Tokens } from "../token-endpoint.ts";
import { githubJwt, isGitHubJob } from "./github-oidc.ts";

const DATABRICKS_APP_ID = "2ff814a6-3304-4ab8-85cb-cd0e6f879c1d";

/** Requests a token for one Azure resource. */
type Login = (resource: string) => Promise<Tokens>;

export const azureClientSecret: AuthMethod = (context) => {
  const { azureClientId, azureClientSecret: secret } = context.settings;
  if (!azureClientId || !secret) return undefined;
  const login = loginWith(context, async () => ({ client_secret: secret }));
  if (login) return entraSource(context, login, { sendsManagementToken: true });
  // A client id and secret name one identity, so the chain must fail here and not find another.
  return () => Promise.reject(setupError(whyUnusable("azure-client-secret", context.settings)));
};

export const githubOidcAzure: AuthMethod = (context) => {
  if (!context.settings.authType && !isGitHubJob()) return undefined;
  const login = loginWith(context, async () => ({
    client_assertion_type: "urn:ietf:params:oauth:client-assertion-type:jwt-bearer",
    client_assertion: await githubJwt(context.verifiedSendOptions, "api://AzureADTokenExchange"),
  }));
  return login && entraSource(context, login, { sendsManagementToken: false });
};

function loginWith(context: MethodContext, proof: () => Promise<Record<string, string>>): Login | undefined {
  const { settings, verifiedSendOptions } = context;
  const { azureClientId: clientId } = settings;
  if (!clientId || !isAzure(settings)) return undefined;
  let tenant = settings.azureTenantId;
  return async (resource) => {
    tenant ??= await findTenant(context);
    const endpoint = `${azureCloudOf(settings).login}/${tenant}/oauth2/token`;
    const grant = { grant_type: "client_credentials", resource, ...(await proof()) };
    return requestTokens(verifiedSendOptions, endpoint, { clientId }, grant);
  };
}

function entraSource(
  context: MethodContext,
  login: Login,
  { sendsManagementToken }: { sendsManagementToken: boolean },
): CredentialSource {
  const { settings } = context;
  const { azureWorkspaceResourceId: resourceId, azureLoginAppId = DATABRICKS_APP_ID } = settings;
  let origin = settings.host;
  return async () => {
    origin ??= await findWorkspaceUrl(context, login);
    const token = await login(azureLoginAppId);
    // With a management token, an application with Azure's Contributor role is added to the workspace on first use.
    const management = sendsManagementToken && (await login(azureCloudOf(settings).serviceManagement));
    const tokens = management ? [token, management] : [token];
    const headers = {
      authorization: `Bearer ${token.accessToken}`,
      ...(management && { "x-databricks-azure-sp-management-token": management.accessToken }),
      ...(resourceId && { "x-databricks-azure-workspace-resource-id": encodeURI(resourceId) }),
    };
    const refreshAt = Math.min(...tokens.map((each) => each.refreshAt));
    const expiresAt = Math.min(...tokens.map((each) => each.expiresAt));
    return { origin, headers, secrets: tokens.map((each) => each.accessToken), refreshAt, expiresAt };
  };
}

/** Looks up the workspace URL of a resource id in Azure Resource Manager. */
async function findWorkspaceUrl(context: MethodContext, login: Login): Promise<string> {
  const { settings, verifiedSendOptions } = context;
  const { resourceManager } = azureCloudOf(settings);
  const path = safePath(settings.azureWorkspaceResourceId ?? "");
  const url = `${new URL(resourceManager).origin}${path}?api-version=2018-04-01`;
  const { accessToken: token } = await login(resourceManager);
  const { properties } = await fetchJson(verifiedSendOptions, url, { token });
  const { workspaceUrl } = (properties ?? {}) as JsonObject;
  const origin = toUrl(nonEmptyString(workspaceUrl) ?? "")?.origin;
  if (!origin) throw authFailed("Azure knows no workspace address for azureWorkspaceResourceId.");
  return origin;
}
