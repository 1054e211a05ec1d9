import { randomBytes, randomUUID } from "node:crypto";
import type { iam } from "@databricks/sdk-experimental";
import { apiError, type FakeRequest, type Router } from "./router.ts";

/** Who exists, and which tokens speak for them. */
export class Identities {
  readonly principals = new Map<string, { name: string; clientSecret: string }>();
  readonly #tokens = new Map<string, { user: string; expiresAt: number }>();

  constructor(router: Router) {
    router.on("GET /api/2.0/preview/scim/v2/Me", ({ user }): iam.User => {
      return { id: Buffer.from(user).toString("hex"), userName: user, displayName: user, active: true };
    });
  }

  /** A token for `user`: a personal one unless it has a lifetime. */
  issueToken(user: string, lifetimeSeconds = Infinity): string {
    const token = `dapi${randomBytes(16).toString("hex")}`;
    this.#tokens.set(token, { user, expiresAt: Date.now() + lifetimeSeconds * 1000 });
    return token;
  }

  addServicePrincipal(name: string): { clientId: string; clientSecret: string } {
    const clientId = randomUUID();
    const clientSecret = `dose${randomBytes(16).toString("hex")}`;
    this.principals.set(clientId, { name, clientSecret });
    return { clientId, clientSecret };
  }

  revokeTokens(user: string): void {
    for (const [token, owner] of this.#tokens) if (owner.user === user) this.#tokens.delete(token);
  }

  authenticate({ headers }: FakeRequest): string {
    const owner = this.#tokens.get(headers.authorization?.replace(/^Bearer /, "") ?? "");
    if (owner && owner.expiresAt > Date.now()) return owner.user;
    throw apiError(
      401,
      "UNAUTHENTICATED",
      "Credential was not sent or was of an unsupported type for this API.",
    );
  }
}
