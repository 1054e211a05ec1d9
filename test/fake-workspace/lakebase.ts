import { randomUUID } from "node:crypto";
import { apiError, type Router } from "./router.ts";

/** Issues Postgres passwords that last an hour. There is no database behind them. */
export class Lakebase {
  /** Who each password was issued to. */
  readonly owners = new Map<string, string>();
  lifetimeSeconds = 3600;
  /** For a test with a real Postgres, which must know a password before a client starts to connect. */
  password: string | undefined;

  constructor(router: Router) {
    router.on("POST /api/2.0/postgres/credentials", ({ user, json }) => {
      if (!json().endpoint) throw apiError(400, "INVALID_PARAMETER_VALUE", "Field 'endpoint' is required");
      const token = this.password ?? randomUUID();
      this.owners.set(token, user);
      return { token, expire_time: new Date(Date.now() + this.lifetimeSeconds * 1000).toISOString() };
    });
  }
}
