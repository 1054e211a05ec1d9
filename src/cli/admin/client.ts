// Calls a running server's admin API.
import { tryParseJson } from "../../util/try-json.ts";
import { UsageError } from "../flags.ts";

const TIMEOUT_MS = 120_000;

/** An object from the API. Its fields are in snake_case. */
export type Fields = Readonly<Record<string, unknown>>;

interface Page {
  items?: Fields[];
  unreadable?: { id: string; message: string }[];
  next_page_token?: string;
}

export class AdminClient {
  readonly #base: string;
  readonly #token: string;

  constructor(server: string | undefined, token: string | undefined) {
    if (!server) throw new UsageError("Name the server with --server or DBX_TOOLS_SERVER.");
    const url = URL.parse(server);
    if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password)
      throw new UsageError("--server or DBX_TOOLS_SERVER must be an http(s) URL without a user or password.");
    // Checked here, because fetch's error for a bad header quotes its value.
    if (!token || !/^[ -~]+$/.test(token.trim()))
      throw new UsageError("Set DBX_TOOLS_ADMIN_TOKEN to the server's admin token.");
    this.#base = url.origin + url.pathname.replace(/\/+$/, "");
    this.#token = token.trim();
  }

  /** Sends `fields`, which are in camelCase, as the query of a GET or DELETE, and otherwise as the body. */
  async call(
    method: "GET" | "POST" | "PATCH" | "DELETE",
    path: string,
    fields: object = {},
  ): Promise<Fields> {
    const entries = Object.entries(fields)
      .filter(([, value]) => value !== undefined)
      .map(([name, value]): [string, string] => [name.replaceAll(/[A-Z]/g, "_$&").toLowerCase(), value]);
    const hasBody = method === "POST" || method === "PATCH";
    const url = new URL(`${this.#base}/admin/${path}`);
    if (!hasBody) url.search = new URLSearchParams(entries).toString();
    const response = await fetch(url, {
      method,
      headers: { authorization: `Bearer ${this.#token}`, "content-type": "application/json" },
      ...(hasBody && { body: JSON.stringify(Object.fromEntries(entries)) }),
      // A redirect would take a client secret elsewhere.
      redirect: "manual",
      signal: AbortSignal.timeout(TIMEOUT_MS),
    }).catch((error: Error) => {
      const cause = (error.cause ?? error) as NodeJS.ErrnoException;
      throw new Error(`No response from ${url.origin}: ${cause.message || cause.code}`, { cause });
    });
    if (response.status === 204) return {};
    const body = tryParseJson(await response.text()) as { error?: Fields } | null | undefined;
    if (response.ok && body && typeof body === "object") return body;
    const { code, message } = body?.error ?? {};
    if (typeof code === "string" && typeof message === "string") throw new Error(`${message} (${code})`);
    throw new Error(
      `${url.origin} responded with ${response.status}, and not as the admin API does. Give the server's public URL, ` +
        "without /mcp, and check that it was started with DBX_TOOLS_SECRET_KEY and DBX_TOOLS_ADMIN_TOKEN.",
    );
  }

  /** Follows every page. A record that does not open is passed to `onUnreadable`. */
  async list(path: string, filter: Fields, onUnreadable: (problem: string) => void): Promise<Fields[]> {
    const items: Fields[] = [];
    let pageToken: string | undefined;
    do {
      const page: Page = await this.call("GET", path, { ...filter, pageToken });
      if (!page.items) throw new Error("The server's response is not a list.");
      items.push(...page.items);
      for (const { id, message } of page.unreadable ?? []) onUnreadable(`${id} is unreadable: ${message}`);
      pageToken = page.next_page_token;
    } while (pageToken);
    return items;
  }
}
