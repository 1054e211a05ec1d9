// The pages at which a sign-in at a portal ends, when the browser cannot go back to the client.
import { html } from "hono/html";
import { adviceToTellOperator, type CallbackOutcome } from "../../connections/portals/callback.ts";
import { OAuthError } from "../../connections/portals/protocol.ts";
import type { Failure } from "../../connections/records.ts";
import { detailList, type PageHandler, withErrorPage } from "../pages/errors.ts";
import { page } from "../pages/html.ts";

const FAILED = "Signing in did not work";
const START_AGAIN = "To sign in, start again from your client.";

/** Turns every expected error into a page. */
export function withPortalErrorPage(serve: PageHandler): PageHandler {
  return withErrorPage(
    (context) =>
      serve(context).catch((error: unknown) => {
        if (!(error instanceof OAuthError)) throw error;
        context.set("problem", error.message);
        return badRequestPage(error);
      }),
    503,
  );
}

function badRequestPage({ code, message }: OAuthError): Response {
  if (code === "temporarily_unavailable")
    return page(429, "bad", "This server is busy", html`<p>Reload this page in a few seconds.</p>`);
  const advice = html`<p>Nothing was connected. Remove this server from your client, and add it again.</p>`;
  return page(400, "bad", FAILED, html`${advice}${detailList(message)}`);
}

export function failurePage({ code, message }: Failure): Response {
  if (code === "outage") {
    const advice = html`<p>
      Nothing was connected. Reload this page in a minute, or start again from your client.
    </p>`;
    return page(503, "bad", "Databricks is not responding", advice);
  }
  const advice = adviceToTellOperator(code) ?? "Try again from your client in a few minutes.";
  return page(
    502,
    "bad",
    FAILED,
    html`<p>Nothing was connected. ${advice}</p>
      ${detailList(message)}`,
  );
}

export function callbackPage(outcome: Exclude<CallbackOutcome, { kind: "redirect" }>): Response {
  switch (outcome.kind) {
    case "outage":
      return failurePage(outcome.failure);
    case "finished": {
      const advice = html`<p>
        You can close this page. If your client still asks you to sign in, start again from there.
      </p>`;
      return page(200, "good", "This sign-in is finished", advice);
    }
    case "signed out":
      return page(400, "plain", "This sign-in has ended", html`<p>${START_AGAIN}</p>`);
    case "failed earlier": {
      const advice = html`<p>Nothing was connected. ${adviceToTellOperator(outcome.code) ?? START_AGAIN}</p>`;
      return page(400, "bad", outcome.code === "declined" ? "Access declined" : FAILED, advice);
    }
    case "unknown": {
      const advice = html`<p>
        Or it began in another browser. If your client is not signed in yet, start again from there.
      </p>`;
      return page(400, "plain", "This sign-in is used or expired", advice);
    }
  }
}
