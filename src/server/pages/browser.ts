// A person who opens the wrong address in a browser gets a page. Every other client gets the JSON.
import { html } from "hono/html";
import type { AppContext, Middleware } from "../context.ts";
import { page } from "./html.ts";

export function isBrowser({ req }: AppContext): boolean {
  const accept = req.header("accept") ?? "";
  const wantsPage = /text\/html/i.test(accept) && !/text\/event-stream|application\/json/i.test(accept);
  return wantsPage && req.method === "GET" && !req.header("authorization");
}

export const explainToBrowsers: Middleware = async (context, next) => {
  await next();
  const { status, headers } = context.res;
  if (status !== 401 && status !== 404 && status !== 405) return;
  if (
    !isBrowser(context) ||
    !headers.get("content-type")?.includes("json") ||
    context.req.path.startsWith("/admin/")
  )
    return;
  // Hono carries the other headers over, such as `Allow`.
  headers.delete("content-length");
  context.res = status === 404 ? nothingHerePage() : forClientsPage(status);
};

function nothingHerePage(): Response {
  const advice = html`<p>
      Check that you have the whole address, with nothing added, such as a full stop. The address of a server
      that you sign in to ends in <strong>/mcp</strong>.
    </p>
    <p>If it is right, it is no longer in use. Ask whoever gave it to you for a new one.</p>`;
  return page(404, "plain", "There is nothing at this address", advice);
}

function forClientsPage(status: number): Response {
  const advice = html`<p>
    It does nothing in a browser. If you were given it for an AI client, add it there as an MCP server.
  </p>`;
  return page(status, "plain", "This address is for programs", advice);
}
