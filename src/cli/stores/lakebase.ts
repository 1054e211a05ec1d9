// Lakebase's passwords are tokens that last an hour. This is the only use of the server's own Databricks credentials,
// and their cache is private to this file, so no caller can reach them.
import { callApi } from "../../pool/api-call.ts";
import { IdentityCache } from "../../pool/identity-cache.ts";
import { StoreError } from "../../storage/errors.ts";
import { readJson } from "../../transport/index.ts";
import { singleFlight } from "../../util/single-flight.ts";
import { UsageError } from "../flags.ts";

const REFRESH_EARLY_MS = 120_000;
const TIMEOUT_MS = 30_000;

export class LakebaseTokens {
  readonly #endpoint: string;
  readonly #cache = new IdentityCache({ trusted: true });
  #current: { readonly token: string; readonly expiresAt: number } | undefined;

  constructor(endpoint: string) {
    const missing = ["PGHOST", "PGDATABASE", "PGUSER"].filter((name) => !process.env[name]);
    if (missing.length > 0)
      throw new UsageError(
        `--lakebase-endpoint needs ${missing.join(", ")}, which an app's Lakebase resource sets.`,
      );
    this.#endpoint = endpoint;
  }

  readonly password: () => Promise<string> = singleFlight(async () => {
    const current = this.#current;
    if (current && Date.now() < current.expiresAt - REFRESH_EARLY_MS) return current.token;
    try {
      this.#current = await this.#request();
      return this.#current.token;
    } catch (error) {
      if (current && Date.now() < current.expiresAt) return current.token;
      throw new StoreError(
        "The Postgres store failed: it has no password.",
        `Databricks gave the server's own credentials no token for --lakebase-endpoint: ${(error as Error).message}`,
      );
    }
  });

  forget(): void {
    this.#current = undefined;
  }

  close(): Promise<void> {
    return this.#cache.close();
  }

  async #request(): Promise<{ token: string; expiresAt: number }> {
    const response = await callApi(this.#cache.actor({ env: process.env }), {
      method: "POST",
      path: "/api/2.0/postgres/credentials",
      query: "",
      headers: { "content-type": "application/json" },
      body: JSON.stringify({ endpoint: this.#endpoint }),
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    const { token, expire_time: expiry } = readJson(response) as { token?: unknown; expire_time?: string };
    if (typeof token !== "string" || !token) throw new Error("The response has no token.");
    // A token without a known expiry is used once.
    return { token, expiresAt: Date.parse(expiry ?? "") || 0 };
  }
}
