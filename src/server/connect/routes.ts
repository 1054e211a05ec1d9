// /connect and /oauth/callback, where a person signs in to create a connection's grant.
import type { Hono } from "hono";
import {
  findInvited,
  finishConnect,
  type SignInOutcome,
  startConnect,
} from "../../connections/connect-flow.ts";
import type { Internals } from "../../connections/connections.ts";
import { ATTEMPT_SECONDS } from "../../connections/grants/code-flow.ts";
import { portalOfState } from "../../connections/portals/records.ts";
import type { ConnectionRecord, Ending } from "../../connections/records.ts";
import type { AppContext, AppEnv } from "../context.ts";
import { allowMethods } from "../middleware.ts";
import { logFailure, withErrorPage } from "../pages/errors.ts";
import { redirect } from "../pages/html.ts";
import { finishAtPortal } from "../portal/authorize.ts";
import { attemptOf, dropOldAttempts, redirectToDatabricks } from "./attempt-cookie.ts";
import {
  expiredLinkPage,
  invitationPage,
  outcomePage,
  unknownAttemptPage,
  unknownLinkPage,
} from "./pages.ts";

// The cookie outlives the attempt, so that a browser that returns late can still be sent to `returnUrl`.
const COOKIE_SECONDS = ATTEMPT_SECONDS * 4;

type ReturnStatus = "connected" | "declined" | "expired" | "failed";

export function addConnectRoutes(app: Hono<AppEnv>, stored: Internals): void {
  app.all(
    "/connect/*",
    allowMethods("GET", "HEAD", "POST"),
    withErrorPage((context) => connect(context, stored)),
  );
  // Closing waits for a callback, whose code cannot be used twice.
  app.all(
    "/oauth/callback",
    allowMethods("GET"),
    withErrorPage((context) => stored.network.calls.track(callback(context, stored))),
  );
}

async function connect(context: AppContext, stored: Internals): Promise<Response> {
  const { req } = context;
  const connection = await findInvited(stored, req.path.slice("/connect/".length));
  if (!connection?.invitation) return unknownLinkPage();
  if (Date.now() >= connection.invitation.expiresAt)
    return returnToApp(connection, "expired") ?? expiredLinkPage();
  // Another site could otherwise submit the form for a visitor who is already signed in to Databricks.
  const isCrossOrigin = /^(?:cross|same)-site$/.test(req.header("sec-fetch-site") ?? "");
  if (req.method !== "POST" || isCrossOrigin)
    return dropOldAttempts(context, invitationPage(stored, connection));

  const started = await startConnect(stored, connection);
  if (!started) return unknownLinkPage();
  return "ending" in started
    ? outcomeResponse(context, stored, started)
    : redirectToDatabricks(context, stored.publicUrl, started, COOKIE_SECONDS);
}

/** Connections and portals share one redirect URI, so that one OAuth app in Databricks serves both. */
async function callback(context: AppContext, stored: Internals): Promise<Response> {
  const state = new URL(context.req.url).searchParams.get("state") ?? "";
  const portalId = portalOfState(state);
  if (portalId) return withErrorPage(() => finishAtPortal(context, stored, portalId, state), 503)(context);
  const { browserToken } = attemptOf(context, stored.publicUrl, state);
  const outcome = await finishConnect(stored, context.req.raw, browserToken);
  return outcome ? outcomeResponse(context, stored, outcome) : unknownAttemptPage();
}

function outcomeResponse(context: AppContext, stored: Internals, outcome: SignInOutcome): Response {
  const { connection, ending } = outcome;
  if (ending.failure) logFailure(context, ending.failure);
  return returnToApp(connection, statusOf(ending)) ?? outcomePage(stored, outcome);
}

function statusOf({ failure }: Ending): ReturnStatus {
  if (!failure) return "connected";
  if (failure.code === "expired" || failure.code === "replaced") return "expired";
  return failure.code === "declined" ? "declined" : "failed";
}

function returnToApp({ id, returnUrl }: ConnectionRecord, status: ReturnStatus): Response | undefined {
  if (!returnUrl) return undefined;
  const url = new URL(returnUrl);
  url.searchParams.set("connection_id", id);
  url.searchParams.set("status", status);
  return redirect(url.href);
}
