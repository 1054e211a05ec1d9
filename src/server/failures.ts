// Logs a `request_failed` event for each request that is rejected or fails.
import { matchedRoutes } from "hono/route";
import { ConnectionError } from "../auth/connection-error.ts";
import { OAuthError } from "../connections/portals/protocol.ts";
import type { Report } from "../connections/events.ts";
import { idsForLog } from "../connections/views.ts";
import { StoreError } from "../storage/errors.ts";
import type { AppContext, Middleware } from "./context.ts";

export function reportFailures(report: Report): Middleware {
  return async (context, next) => {
    let status = 500;
    try {
      await next();
      ({ status } = context.res);
    } finally {
      if (status >= 400 || context.get("problem"))
        report({ event: "request_failed", status, ...describe(context) });
    }
  };
}

function describe(context: AppContext): Omit<Parameters<Report>[0], "event"> {
  const { error } = context;
  // Any other error's message may quote a secret from the request.
  const isSafeToLog =
    error instanceof OAuthError || (error instanceof ConnectionError && error.code === "STORE_FAILED");
  const message = isSafeToLog ? StoreError.explain(error) : context.get("problem");
  const connection = (context.var as Partial<AppContext["var"]>).access?.connection;
  return {
    method: context.req.method,
    route: patternOf(context),
    ...(connection && idsForLog(connection)),
    ...(message && { message }),
  };
}

/** The most specific route pattern that matches, even if middleware rejected the request before its handler. */
function patternOf(context: AppContext): string {
  const patterns = matchedRoutes(context).map(({ path }) => path.replace(/\{.*\}/, ""));
  return patterns.reduce((best, pattern) => (pattern.length > best.length ? pattern : best));
}
