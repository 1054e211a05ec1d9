// The pages for what goes wrong, at a connect URL and at a portal alike.
import { html } from "hono/html";
import { ConnectionError } from "../../auth/connection-error.ts";
import { operatorFault } from "../../connections/grants/code-flow.ts";
import type { Failure } from "../../connections/records.ts";
import type { AppContext } from "../context.ts";
import { type Html, page } from "./html.ts";

const MAX_DETAIL_LENGTH = 400;

export function detailList(detail: string): Html {
  return html`<dl>
    <dt>Details</dt>
    <dd>${detail.slice(0, MAX_DETAIL_LENGTH)}</dd>
  </dl>`;
}

/** Gives the request's log line the reason, unless the person chose to stop or was only slow. */
export function logFailure(context: AppContext, { code, message }: Failure): void {
  if (code === "declined" || code === "expired" || code === "replaced") return;
  const problem = code === "missing_scope" ? `${operatorFault(code)} ${message}` : message;
  context.set("problem", problem.slice(0, MAX_DETAIL_LENGTH));
}

export type PageHandler = (context: AppContext) => Promise<Response>;

/** Turns a `ConnectionError` into a page for the person. Its cause goes only to the log. */
export function withErrorPage(serve: PageHandler, outageStatus: 500 | 503 = 500): PageHandler {
  return (context) =>
    serve(context).catch((error: unknown) => {
      if (!(error instanceof ConnectionError)) throw error;
      context.error = error;
      if (error.code === "NOT_FOUND") {
        const advice = html`<p>Ask whoever gave it to you for a new one.</p>`;
        return page(404, "bad", "This address is not in use", advice);
      }
      const advice = html`<p>The fault is on our side. Open your link again in a few minutes.</p>`;
      return page(outageStatus, "bad", "Something went wrong", advice);
    });
}
