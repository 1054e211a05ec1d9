// Written by hand: what the SDK does not say about its fields and its auth methods.
import type { FieldRule, AuthTypeRule } from "../src/normalize/field.ts";

/** A rule gives only what differs from this. The format defaults to text, boolean or number, by type. */
export const DEFAULT_RULE = {
  caller: "any",
  machine: false,
  hashed: "always",
  affectsIdentity: true,
  hostBound: false,
} as const;

/** For a field that has no rule yet: the cautious choice. */
export const UNKNOWN_FIELD_RULE: Partial<FieldRule> = { caller: "never", hostBound: true };

const MACHINE = { caller: "never", machine: true } as const;
const TENANT_ID = { format: "id", hostBound: true } as const;
const COMPUTE_ID = { format: "id", affectsIdentity: false, hostBound: true } as const;
const TIMEOUT = { format: "seconds", affectsIdentity: false } as const;

export const FIELD_RULES: Readonly<Record<string, Partial<FieldRule>>> = {
  host: { format: "host" },
  accountId: TENANT_ID,
  workspaceId: TENANT_ID,
  experimentalIsUnifiedHost: { hostBound: true },
  skipVerify: { caller: "only-false", hashed: "unless-false", hostBound: true },

  authType: { format: "enum", hashed: "never" },
  token: { format: "token" },
  username: {},
  password: { format: "password" },
  clientId: { format: "id" },
  clientSecret: {},

  oidcToken: { format: "token" },
  oidcTokenFilepath: MACHINE,
  oidcTokenEnv: MACHINE,
  tokenAudience: {},
  // Not bound to the host, or a caller could shed the role by naming another.
  assumeGroupId: { format: "id" },

  azureClientId: { format: "id" },
  azureClientSecret: {},
  azureTenantId: { format: "id" },
  azureEnvironment: {},
  azureWorkspaceResourceId: { hostBound: true },
  // It names the audience of the token that Azure issues.
  azureLoginAppId: { format: "id", caller: "never" },
  azureUseMsi: { caller: "only-false", machine: true },

  googleCredentials: { format: "multiline", caller: "inline-key" },
  googleServiceAccount: MACHINE,

  profile: { ...MACHINE, hashed: "never" },
  configFile: { ...MACHINE, hashed: "never" },
  databricksCliPath: { ...MACHINE, hashed: "never" },
  metadataServiceUrl: MACHINE,

  clusterId: COMPUTE_ID,
  warehouseId: { ...COMPUTE_ID, format: "warehouse" },
  serverlessComputeId: COMPUTE_ID,
  httpTimeoutSeconds: TIMEOUT,
  retryTimeoutSeconds: TIMEOUT,
};

const FEDERATED = { method: "oauth", federated: true, assumesRole: true } as const;

/**
 * In the order that they are tried. We implement the federated ones, whether or not the SDK has them. A method
 * without a `secret` authenticates as the machine.
 */
export const AUTH_TYPE_RULES: readonly AuthTypeRule[] = [
  { authType: "default", needs: [] },
  { authType: "pat", method: "pat", needs: ["token"], secret: "token" },
  { authType: "basic", method: "basic", needs: ["username", "password"], secret: "password" },
  {
    authType: "oauth-m2m",
    method: "oauth",
    needs: ["clientId", "clientSecret"],
    secret: "clientSecret",
    assumesRole: true,
  },
  { authType: "databricks-cli", needs: [] },
  { authType: "metadata-service", needs: ["metadataServiceUrl"] },
  { authType: "azure-msi", method: "azure", needs: ["azureUseMsi"] },
  {
    authType: "azure-client-secret",
    method: "azure",
    needs: ["azureClientId", "azureClientSecret", "azureTenantId"],
    secret: "azureClientSecret",
  },
  { authType: "azure-cli", method: "azure", needs: [] },
  {
    authType: "google-credentials",
    method: "google",
    needs: ["googleCredentials"],
    secret: "googleCredentials",
  },
  { authType: "google-id", method: "google", needs: ["googleServiceAccount"] },
  { authType: "github-oidc", ...FEDERATED, needs: [] },
  { authType: "azure-devops-oidc", ...FEDERATED, needs: [] },
  { authType: "env-oidc", ...FEDERATED, needs: ["oidcTokenEnv"] },
  { authType: "env-oidc", ...FEDERATED, needs: ["oidcToken"], secret: "oidcToken" },
  { authType: "file-oidc", ...FEDERATED, needs: ["oidcTokenFilepath"] },
  { authType: "github-oidc-azure", method: "azure", federated: true, needs: [] },
];
