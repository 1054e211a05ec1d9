// One browser's cookies, for a test that sends plain requests.
type Fetch = (request: Request) => Promise<Response>;

export class CookieJar {
  readonly #cookies = new Map<string, string>();

  /** `send`, with these cookies. Like the MCP library's `toNodeHandler`, it drops all but the last `Set-Cookie`. */
  wrap(send: Fetch): Fetch {
    return async (request) => {
      // A request with cookies of its own stands for another browser.
      if (request.headers.has("cookie")) return send(request);
      request.headers.set("cookie", [...this.#cookies].map((pair) => pair.join("=")).join("; "));
      const response = await send(request);
      const [, name, value] = /^(.+?)=([^;]*)/.exec(response.headers.getSetCookie().at(-1) ?? "") ?? [];
      if (value) this.#cookies.set(name!, value);
      else if (name) this.#cookies.delete(name);
      return response;
    };
  }
}
