// A user's sign-in through a registered app: the authorize page, codes with PKCE, and refresh tokens.
import { hash, randomBytes, randomUUID } from "node:crypto";
import { Reply } from "./router.ts";

export interface AppOptions {
  /** Gives the app a secret. */
  confidential?: boolean;
  /** `false` lets a refresh token work again and again, and sends no new one. */
  singleUse?: boolean;
  /** The scopes that the app has. By default it has all. */
  scopes?: string[];
}

interface App {
  redirectUrl: string;
  clientSecret: string | undefined;
  singleUse: boolean;
  scopes: string[] | undefined;
}

interface Consent {
  clientId: string;
  user: string;
  scope: string;
  /** From the authorize URL. Refreshed tokens keep it. */
  role?: string | undefined;
}

export type Granted = Consent & { refreshToken?: string };

const PAGE = `<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>Fake workspace</title><h1>Sign in to the fake workspace</h1>
<form method="post"><label>User <input name="user" value="ada"></label>
<button name="decision" value="allow">Allow</button> <button name="decision" value="deny">Deny</button></form>`;

export function oauthError(status: number, error: string, description: string): Reply {
  return new Reply(status, { error, error_description: description });
}

export class OAuthApps {
  readonly #apps = new Map<string, App>();
  readonly #codes = new Map<string, Consent & { challenge: string }>();
  readonly #refreshTokens = new Map<string, Consent>();

  add(
    redirectUrl: string,
    { confidential = false, singleUse = true, scopes }: AppOptions = {},
  ): { clientId: string; clientSecret?: string } {
    const clientId = randomUUID();
    const clientSecret = confidential ? secret("dose") : undefined;
    this.#apps.set(clientId, { redirectUrl, clientSecret, singleUse, scopes });
    return { clientId, ...(clientSecret && { clientSecret }) };
  }

  rotateSecret(clientId: string): string {
    return (this.#apps.get(clientId)!.clientSecret = secret("dose"));
  }

  revoke(user: string): void {
    for (const [token, owner] of this.#refreshTokens)
      if (owner.user === user) this.#refreshTokens.delete(token);
  }

  /** Serves the page or, once its `form` is submitted, the redirect back to the app. */
  authorize(query: URLSearchParams, form?: URLSearchParams): Reply {
    const { client_id: clientId = "", scope = "", state, ...rest } = Object.fromEntries(query);
    const app = this.#apps.get(clientId);
    if (!app || app.redirectUrl !== rest.redirect_uri)
      return oauthError(400, "invalid_request", "Unknown client_id, or redirect_uri is not registered");
    const challenge = rest.code_challenge;
    if (rest.response_type !== "code" || rest.code_challenge_method !== "S256" || !challenge || !scope)
      return oauthError(400, "invalid_request", "Ask for a code, with a scope and PKCE S256");
    if (!form) return new Reply(200, PAGE, { "content-type": "text/html" });

    const back = new URL(app.redirectUrl);
    if (state) back.searchParams.set("state", state);
    const lacking = scope
      .split(" ")
      .filter((each) => app.scopes?.includes(each) === false)
      .join(" ");
    if (lacking) {
      back.searchParams.set("error", "access_denied");
      back.searchParams.set(
        "error_description",
        `Scopes '${lacking}' are not assigned to the client ${clientId}`,
      );
    } else if (form.get("decision") === "allow") {
      const code = secret("dcod");
      this.#codes.set(code, {
        clientId,
        user: form.get("user") ?? "ada",
        scope,
        role: rest.assume_group,
        challenge,
      });
      back.searchParams.set("code", code);
    } else {
      back.searchParams.set("error", "access_denied");
      back.searchParams.set("error_description", "The user denied access");
    }
    return new Reply(302, "", { location: back.href });
  }

  /** Redeems a code or a refresh token. Throws an error response if it is invalid. */
  grant(form: URLSearchParams, clientId: string, clientSecret: string | undefined): Granted {
    const app = this.#apps.get(clientId);
    if (!app || app.clientSecret !== clientSecret)
      throw oauthError(401, "invalid_client", "Client authentication failed");
    return form.has("code") ? this.#exchange(form, clientId, app) : this.#refresh(form, clientId, app);
  }

  #exchange(form: URLSearchParams, clientId: string, app: App): Granted {
    const code = form.get("code")!;
    const consent = this.#codes.get(code);
    this.#codes.delete(code);
    if (consent?.clientId !== clientId || form.get("redirect_uri") !== app.redirectUrl)
      throw oauthError(400, "invalid_grant", "Invalid authorization code");
    if (hash("sha256", form.get("code_verifier") ?? "", "base64url") !== consent.challenge)
      throw oauthError(400, "invalid_grant", "The code verifier does not match");
    return consent.scope.split(" ").includes("offline_access") ? this.#withRefreshToken(consent) : consent;
  }

  #refresh(form: URLSearchParams, clientId: string, app: App): Granted {
    const token = form.get("refresh_token") ?? "";
    const consent = this.#refreshTokens.get(token);
    // Databricks does not always call this `invalid_grant`.
    if (consent?.clientId !== clientId) throw oauthError(400, "invalid_request", "Refresh token is invalid");
    if (!app.singleUse) return consent;
    this.#refreshTokens.delete(token);
    return this.#withRefreshToken(consent);
  }

  #withRefreshToken(consent: Consent): Granted {
    const refreshToken = secret("doau");
    this.#refreshTokens.set(refreshToken, consent);
    return { ...consent, refreshToken };
  }
}

function secret(prefix: string): string {
  return prefix + randomBytes(16).toString("hex");
}
