import type { Identities } from "./identities.ts";
import { type Call, Reply, type Router } from "./router.ts";

/** Discovery and tokens, for a workspace host and for an account or unified one. */
export class OAuthServer {
  tokenLifetimeSeconds = 3600;
  readonly #identities: Identities;

  constructor(router: Router, identities: Identities, origin: () => string) {
    this.#identities = identities;
    for (const prefix of ["/oidc", "/oidc/accounts/:account"]) {
      router.on(`GET ${prefix}/.well-known/oauth-authorization-server`, ({ path }) => {
        const issuer = origin() + path.slice(0, path.indexOf("/.well-known"));
        return {
          issuer,
          authorization_endpoint: `${issuer}/v1/authorize`,
          token_endpoint: `${issuer}/v1/token`,
        };
      });
      router.on(`POST ${prefix}/v1/token`, (call) => this.#token(call));
    }
  }

  #token({ headers, body }: Call): unknown {
    const form = new URLSearchParams(body.toString());
    if (form.get("grant_type") !== "client_credentials")
      return oauthError(400, "unsupported_grant_type", "Unknown grant");
    // Databricks' own SDKs send both parts unescaped, so nothing is unescaped here.
    const basic = Buffer.from(headers.authorization?.replace(/^Basic /, "") ?? "", "base64").toString();
    const [clientId = "", ...secret] = basic.split(":");
    const principal = this.#identities.principals.get(clientId);
    if (principal?.clientSecret !== secret.join(":"))
      return oauthError(401, "invalid_client", "Client authentication failed");
    if (!form.get("scope")) return oauthError(400, "invalid_scope", "A scope is required");
    return {
      access_token: this.#identities.issueToken(principal.name, this.tokenLifetimeSeconds),
      token_type: "Bearer",
      scope: form.get("scope"),
      expires_in: String(this.tokenLifetimeSeconds),
    };
  }
}

function oauthError(status: number, error: string, description: string): Reply {
  return new Reply(status, { error, error_description: description });
}
