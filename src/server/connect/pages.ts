// The pages that a person sees while connecting a workspace. None of them shows a connect URL.
import { html } from "hono/html";
import type { SignInOutcome } from "../../connections/connect-flow.ts";
import type { Internals } from "../../connections/connections.ts";
import { operatorFault } from "../../connections/grants/code-flow.ts";
import type { ConnectionRecord, Failure } from "../../connections/records.ts";
import { detailList } from "../pages/errors.ts";
import { page, serviceName } from "../pages/html.ts";
import { roleRow, scopeList } from "../pages/scopes.ts";

const FAILED = "Signing in did not work";

export function invitationPage(stored: Internals, connection: ConnectionRecord): Response {
  const { host, scopes } = connection;
  const body = html`<p>${serviceName(stored)} asks to act as you. Go on only if you expected this.</p>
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

export function outcomePage(stored: Internals, { connection, ending }: SignInOutcome): Response {
  if (ending.failure) return failurePage(stored, ending.failure);
  const { user } = ending;
  const role = roleRow(connection);
  const userRow = html`<dt>Signed in as</dt>
    <dd>
      <strong><bdi>${user}</bdi></strong>
    </dd>`;
  const body = html`<p>
      <strong>${new URL(connection.host).host}</strong> is connected to ${serviceName(stored)}. You can close
      this page.
    </p>
    ${(user || role) && html`<dl>${user && userRow} ${role}</dl>`}`;
  return page(200, "good", "Workspace connected", body);
}

function failurePage(stored: Internals, { code, message }: Failure): Response {
  switch (code) {
    case "replaced":
      return unknownLinkPage();
    case "expired": {
      const advice = html`<p>
        Nothing was connected. Open the same link again, and finish within 15 minutes.
      </p>`;
      return page(410, "bad", "Signing in took too long", advice);
    }
    case "declined": {
      const advice = html`<p>
        Access was declined, so nothing was connected. If you change your mind, open the same link again.
      </p>`;
      return page(403, "bad", "Access declined", html`${advice}${detailList(message)}`);
    }
    case "not_approved": {
      const advice = html`<p>
        Nothing was connected, since ${serviceName(stored)} did not accept this sign-in. Check that you are
        signed in there, and that you chose the right Databricks account. Then open the same link again.
      </p>`;
      return page(403, "bad", FAILED, advice);
    }
    default: {
      const fault = operatorFault(code);
      const advice = fault
        ? html`<p>Nothing was connected. ${fault} Tell whoever sent your link.</p>`
        : html`<p>
            Nothing was connected. Open the same link to try again. If this keeps happening, tell whoever sent
            it.
          </p>`;
      return page(502, "bad", FAILED, html`${advice}${detailList(message)}`);
    }
  }
}

export function expiredLinkPage(): Response {
  return page(410, "bad", "This link has expired", html`<p>Ask whoever sent it for a new one.</p>`);
}

/** The same for a link that was used, replaced, deleted or invented, so that it reveals nothing. */
export function unknownLinkPage(): Response {
  const advice = html`<p>If you have not connected yet, ask whoever sent it for the newest link.</p>`;
  return page(404, "plain", "This link is used or expired", advice);
}

/** The link itself may well work. */
export function unknownAttemptPage(): Response {
  const advice = html`<p>
    Or it began in another browser. If you have not connected yet, open the same link again, and finish in one
    browser.
  </p>`;
  return page(404, "plain", "This sign-in is used or expired", advice);
}
