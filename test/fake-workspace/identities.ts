import { randomBytes, randomUUID } from "node:crypto";
import type { iam } from "@databricks/sdk-experimental";
import { apiError, type FakeRequest, Reply, type Router } from "./router.ts";

/** A token that no longer works, or never did. The code is a number. */
export const INVALID_TOKEN = {
  invalid: new Reply(403, { error_code: 403, message: "Invalid access token." }),
  expired: new Reply(403, { error_code: 403, message: "Token is expired" }),
  expiring: new Reply(403, { error_code: 403, message: "Token is expiring within 30 seconds." }),
};

/** Some services report an expired token as a bad request. */
export const EXPIRED_JWT = new Reply(400, {
  error_code: 400,
  message:
    "Error while parsing token: io.jsonwebtoken.ExpiredJwtException: JWT expired at 2025-03-02T21:43:10Z.",
});

export const TOKENS_DISABLED = apiError(403, "PERMISSION_DENIED", "API tokens are disabled");

/** A token that works, and may not do this. */
export const FORBIDDEN = {
  grant: apiError(403, "PERMISSION_DENIED", "User does not have USE CATALOG on Catalog 'main'."),
  scope: new Reply(403, {
    error_code: 403,
    message: "Provided OAuth token does not have required scopes: jobs",
  }),
};

/** Whom a token stands for. While a role is assumed, only that group's permissions count. */
export interface Actor {
  user: string;
  role?: string | undefined;
}

/** Who exists, and which tokens belong to them. */
export class Identities {
  readonly principals = new Map<string, { name: string; clientSecret: string }>();
  readonly #tokens = new Map<string, Actor & { expiresAt: number }>();
  /** Who has the Assume permission on each group. */
  readonly #roles = new Map<string, string[]>();

  constructor(router: Router) {
    router.on("GET /api/2.0/preview/scim/v2/Me", ({ user }): iam.User => {
      return { id: Buffer.from(user).toString("hex"), userName: user, displayName: user, active: true };
    });
  }

  /** A token for `user`: a personal one unless it has a lifetime. */
  issueToken(user: string, lifetimeSeconds = Infinity, role?: string): string {
    const token = `dapi${randomBytes(16).toString("hex")}`;
    this.#tokens.set(token, { user, role, expiresAt: Date.now() + lifetimeSeconds * 1000 });
    return token;
  }

  addServicePrincipal(name: string): { clientId: string; clientSecret: string } {
    const clientId = randomUUID();
    const clientSecret = `dose${randomBytes(16).toString("hex")}`;
    this.principals.set(clientId, { name, clientSecret });
    return { clientId, clientSecret };
  }

  /** Makes a group that `users` may assume, and returns its id. */
  addRole(...users: string[]): string {
    const id = String(80_000 + this.#roles.size);
    this.#roles.set(id, users);
    return id;
  }

  mayAssume({ user, role }: Actor): boolean {
    return role === undefined || this.#roles.get(role)?.includes(user) === true;
  }

  /** The role in a request's token, if any. */
  roleOf({ headers }: FakeRequest): string | undefined {
    return this.#tokens.get(headers.authorization?.replace(/^Bearer /, "") ?? "")?.role;
  }

  revokeTokens(user: string): void {
    for (const [token, owner] of this.#tokens) if (owner.user === user) this.#tokens.delete(token);
  }

  authenticate({ headers }: FakeRequest): string {
    const owner = this.#tokens.get(headers.authorization?.replace(/^Bearer /, "") ?? "");
    if (owner && owner.expiresAt > Date.now()) return owner.user;
    if (headers.authorization?.startsWith("Bearer "))
      throw owner ? INVALID_TOKEN.expired : INVALID_TOKEN.invalid;
    throw apiError(
      401,
      "UNAUTHENTICATED",
      "Credential was not sent or was of an unsupported type for this API.",
    );
  }
}
