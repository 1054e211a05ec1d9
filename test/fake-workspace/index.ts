// The one stand-in for Databricks: a real server on loopback.
import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { Identities } from "./identities.ts";
import { OAuthServer } from "./oauth.ts";
import { apiError, type FakeRequest, Reply, Router } from "./router.ts";

export class FakeWorkspace {
  url = "";
  /** Every request so far, oldest first. */
  readonly requests: FakeRequest[] = [];
  readonly router = new Router();
  readonly identities = new Identities(this.router);
  readonly oauth = new OAuthServer(this.router, this.identities, () => this.url);
  readonly #server: Server = createServer((request, response) => void this.#serve(request, response));

  static async start(): Promise<FakeWorkspace> {
    const workspace = new FakeWorkspace();
    await once(workspace.#server.listen(0, "127.0.0.1"), "listening");
    workspace.url = `http://127.0.0.1:${(workspace.#server.address() as AddressInfo).port}`;
    return workspace;
  }

  async close(): Promise<void> {
    this.#server.closeAllConnections();
    await new Promise((resolve) => this.#server.close(resolve));
  }

  async #serve(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    try {
      const [path = "", search] = (incoming.url ?? "").split("?");
      const { method = "GET", headers } = incoming;
      const request = {
        method,
        path,
        query: new URLSearchParams(search),
        headers,
        body: await buffer(incoming),
      };
      this.requests.push(request);
      const user = path.startsWith("/api/") ? this.identities.authenticate(request) : "";
      (await this.router.answer(request, user)).send(response);
    } catch (error) {
      (error instanceof Reply ? error : apiError(500, "INTERNAL_ERROR", String(error))).send(response);
    }
  }
}
