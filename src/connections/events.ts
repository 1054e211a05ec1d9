// Log events other than tool calls.

import type { FailureCode } from "./types.ts";

/** Something that happened to the service. It holds no SQL, row, token or link. */
export interface ServiceEvent {
  /** In ISO 8601. */
  time: string;
  /** A later release may add to these, but none is renamed. */
  event:
    | "request_failed"
    | "answer_unread"
    | "store_failed"
    | "store_recovered"
    | "upkeep_failed"
    | "token_unsaved"
    | "token_lost"
    | "token_reused"
    | "redis_down"
    | "redis_up"
    | "signed_in"
    | "sign_in_failed"
    | "signed_out"
    | "connection_created"
    | "connection_reconnected"
    | "connection_updated"
    | "connection_needs_reauth"
    | "connection_recovered"
    | "connection_deleted"
    | "link_created"
    | "link_revoked"
    | "portal_created"
    | "portal_updated"
    | "portal_deleted";
  /** For a person to read. */
  message?: string;
  connectionId?: string;
  /** The connection's. */
  externalId?: string;
  linkId?: string;
  portalId?: string;
  signInId?: string;
  /** Who signed in, if Databricks gave their name. */
  user?: string;
  /** What the portal's client calls itself. Nothing verifies it. */
  clientName?: string;
  /** Why a sign-in ended or failed, or why a connection needs a new one. */
  reason?: "revoked" | "reused" | "limit" | "admin" | "portal_deleted" | FailureCode;
  /** The HTTP status. This field and those below describe a request. */
  status?: number;
  method?: string;
  /** A pattern such as `/mcp/:token`, and never the path itself. */
  route?: string;
}

export type LogEvent = (event: ServiceEvent) => void;

/** Logs an event. It never throws. */
export type Report = (event: Omit<ServiceEvent, "time">) => void;

export function eventToStderr(event: ServiceEvent): void {
  process.stderr.write(`${JSON.stringify(event)}\n`);
}

export function reportTo(logEvent: LogEvent = eventToStderr): Report {
  if (typeof logEvent !== "function") throw new TypeError("logEvent must be a function.");
  return (event) => {
    new Promise((resolve) => resolve(logEvent({ time: new Date().toISOString(), ...event }))).catch(() =>
      process.emitWarning("The logEvent function threw."),
    );
  };
}
