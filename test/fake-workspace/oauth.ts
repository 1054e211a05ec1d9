import { type Federation, TOKEN_EXCHANGE } from "./federation.ts";
import type { Identities } from "./identities.ts";
import { type AppOptions, type Granted, OAuthApps, oauthError } from "./oauth-apps.ts";
import type { FakeRequest, Router } from "./router.ts";

/** OAuth discovery, authorization and tokens, for a workspace host and for an account or unified one. */
export class OAuthServer {
  tokenLifetimeSeconds = 3600;
  /** The scopes of each scoped secret, by client id. Any other secret may ask for all. */
  readonly secretScopes = new Map<string, string[]>();
  readonly #identities: Identities;
  readonly #federation: Federation;
  readonly #apps = new OAuthApps();

  constructor(
    router: Router,
    identities: Identities,
    federation: Federation,
    originOf: (request: FakeRequest) => string,
  ) {
    this.#federation = federation;
    this.#identities = identities;
    for (const prefix of ["/oidc", "/oidc/accounts/:account"]) {
      router.on(`GET ${prefix}/.well-known/oauth-authorization-server`, (call) => {
        const issuer = originOf(call) + call.path.slice(0, call.path.indexOf("/.well-known"));
        return {
          issuer,
          authorization_endpoint: `${issuer}/v1/authorize`,
          token_endpoint: `${issuer}/v1/token`,
        };
      });
      router.on(`GET ${prefix}/v1/authorize`, ({ query }) => this.#apps.authorize(query));
      router.on(`POST ${prefix}/v1/authorize`, ({ query, body }) =>
        this.#apps.authorize(query, new URLSearchParams(body.toString())),
      );
      router.on(`POST ${prefix}/v1/token`, (call) => this.token(call));
    }
  }

  /** Registers an app for users to sign in through. It is public, with single-use refresh tokens, by default. */
  addApp(redirectUrl: string, options?: AppOptions): { clientId: string; clientSecret?: string } {
    return this.#apps.add(redirectUrl, options);
  }

  /** Gives the app a new secret. The old one stops working at once. */
  rotateSecret(clientId: string): string {
    return this.#apps.rotateSecret(clientId);
  }

  /** Ends the user's access tokens and refresh tokens. */
  revoke(user: string): void {
    this.#apps.revoke(user);
    this.#identities.revokeTokens(user);
  }

  /** The token endpoint, for a test that replaces its route to delay or fail a request. Throws error responses. */
  token({ headers, body }: FakeRequest): Record<string, string | undefined> {
    const form = new URLSearchParams(body.toString());
    const { user, scope, role, refreshToken } = this.#grant(form, headers.authorization);
    if (!this.#identities.mayAssume({ user, role }))
      throw oauthError(403, "access_denied", `${user} may not assume the group ${role}`);
    return {
      access_token: this.#identities.issueToken(user, this.tokenLifetimeSeconds, role),
      refresh_token: refreshToken,
      token_type: "Bearer",
      scope,
      expires_in: String(this.tokenLifetimeSeconds),
    };
  }

  #grant(form: URLSearchParams, authorization: string | undefined): Omit<Granted, "clientId"> {
    const grant = form.get("grant_type") ?? "";
    const role = form.get("assume_group") ?? undefined;
    if (grant === TOKEN_EXCHANGE)
      return { user: this.#federation.exchange(form, authorization), scope: form.get("scope")!, role };
    // Databricks' own SDKs send both parts unescaped, so nothing is unescaped here.
    const basic = Buffer.from(authorization?.replace(/^Basic /, "") ?? "", "base64").toString();
    const [basicId = "", ...rest] = basic.split(":");
    const secret = rest.join(":") || undefined;
    return ["authorization_code", "refresh_token"].includes(grant)
      ? this.#apps.grant(form, basicId || (form.get("client_id") ?? ""), secret)
      : { ...this.#asPrincipal(form, basicId, secret), role };
  }

  #asPrincipal(form: URLSearchParams, clientId: string, secret: string | undefined): Granted {
    if (form.get("grant_type") !== "client_credentials")
      throw oauthError(400, "unsupported_grant_type", "Unknown grant");
    const principal = this.#identities.principals.get(clientId);
    if (!principal || principal.clientSecret !== secret)
      throw oauthError(401, "invalid_client", "Client authentication failed");
    const scope = form.get("scope");
    if (!scope) throw oauthError(400, "invalid_scope", "A scope is required");
    const assigned = this.secretScopes.get(clientId);
    if (assigned && !scope.split(" ").every((each) => assigned.includes(each)))
      throw oauthError(403, "access_denied", `Scopes '${scope}' are not assigned to the client ${clientId}`);
    return { clientId, user: principal.name, scope };
  }
}
