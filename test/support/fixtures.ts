export const HOST = "https://acme.cloud.databricks.com";
export const OTHER_HOST = "https://other.cloud.databricks.com";
export const RESOURCE_ID =
  "/subscriptions/11111111-2222-3333-4444-555555555555/resourceGroups/rg-1/providers/Microsoft.Databricks/workspaces/ws-1";

/** Part of every secret here, so one search finds any of them. */
export const SECRET = "s3cr3t";

/** One complete set of credentials for each auth method, with `owner` in every value. */
function credentialsOf(owner: string) {
  const secret = `${owner}-${SECRET}`;
  return {
    pat: { token: secret },
    basic: { username: owner, password: secret },
    "oauth-m2m": { clientId: owner, clientSecret: secret },
    "azure-client-secret": { azureClientId: owner, azureTenantId: owner, azureClientSecret: secret },
    "google-credentials": {
      googleCredentials: JSON.stringify({ type: "service_account", private_key: secret }),
    },
  };
}

export const SERVICE = credentialsOf("service");
export const CALLER = credentialsOf("caller");
