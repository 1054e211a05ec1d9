// The pages that a person sees while connecting a workspace.
import { html } from "hono/html";
import { ConnectionError } from "../auth/connection-error.ts";
import type { ConnectionRecord } from "../connections/records.ts";
import { MISSING_SCOPE } from "../connections/grants/code-flow.ts";
import type { SignInOutcome } from "../connections/connect-flow.ts";
import type { AppContext } from "./context.ts";
import { type Html, page, PRIVATE_HEADERS } from "./html.ts";
import { roleRow, scopeList } from "./scopes.ts";

const MAX_DETAIL_LENGTH = 400;

export function invitationPage(connection: ConnectionRecord, publicUrl: URL): Response {
  const { host, scopes } = connection;
  const body = html`<p>
      <strong>${publicUrl.host}</strong> asks to act as you. Go on only if you expected this.
    </p>
    <dl>
      <dt>Workspace</dt>
      <dd>${new URL(host).host}</dd>
      ${roleRow(connection)}
      <dt>It will be able to</dt>
      <dd>${scopeList(scopes)}</dd>
    </dl>
    <form method="post"><button type="submit">Continue to Databricks</button></form>
    <p>You sign in at Databricks. This service never sees your password.</p>`;
  return page(200, "plain", "Connect to Databricks", body);
}

export function detailList(detail: string): Html {
  return html`<dl>
    <dt>Details</dt>
    <dd>${detail.slice(0, MAX_DETAIL_LENGTH)}</dd>
  </dl>`;
}

/** Tells the operator why a sign-in failed. */
export function logFailure(context: AppContext, { status, reason, detail = "" }: SignInOutcome): void {
  if (status !== "failed") return;
  const problem = reason === "missing_scope" ? `${MISSING_SCOPE} ${detail}` : detail;
  context.set("problem", problem.slice(0, MAX_DETAIL_LENGTH));
}

export function outcomePage({ status, connection, detail, reason }: SignInOutcome): Response {
  const quote = detail && detailList(detail);
  switch (status) {
    case "connected": {
      const host = connection && new URL(connection.host).host;
      const role = connection && roleRow(connection);
      const body = html`<p><strong>${host}</strong> is connected. You can close this page.</p>
        ${role && html`<dl>${role}</dl>`}`;
      return page(200, "good", "Workspace connected", body);
    }
    case "declined": {
      const advice = html`<p>
        Access was declined, so nothing was connected. If you change your mind, open your link again.
      </p>`;
      return page(403, "bad", "Access declined", html`${advice}${quote}`);
    }
    case "failed": {
      if (reason === "missing_scope") {
        const advice = html`<p>Nothing was connected. ${MISSING_SCOPE} Tell whoever sent your link.</p>`;
        return page(502, "bad", "Signing in did not work", html`${advice}${quote}`);
      }
      const advice = html`<p>
        Nothing was connected. Open your link to try again. If this keeps happening, tell whoever sent it.
      </p>`;
      return page(502, "bad", "Signing in did not work", html`${advice}${quote}`);
    }
    case "expired": {
      const advice = html`<p>
        Open the link that you were sent again, and finish in one browser. If you come back here, ask for a
        new one.
      </p>`;
      if (connection) return page(410, "bad", "This link has expired", advice);
      // A person who reloads the success page also ends up here.
      const reassurance = html`<p>If you have already connected, there is nothing more to do.</p>`;
      return page(404, "plain", "This link is used or expired", html`${advice}${reassurance}`);
    }
  }
}

type PageHandler = (context: AppContext) => Promise<Response>;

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

export function redirect(location: string): Response {
  return new Response(null, { status: 303, headers: { ...PRIVATE_HEADERS, location } });
}
