// Turns any error into a text that tells the agent what to do next.
import {
  hasStatus,
  ApiError,
  describeBlockedServer,
  isBlockedNetwork,
  isUntrustedCertificate,
  mayHaveTakenEffect,
  RateLimitError,
  TransportError,
} from "../../transport/index.ts";
import { ConnectionError } from "../../auth/connection-error.ts";
import { ConfigParamsError } from "../../normalize/index.ts";
import { isInvalidTokenError } from "../../util/invalid-token.ts";
import type { McpLogEntry } from "../log.ts";
import type { Remedies } from "./remedies.ts";
import { clip } from "./truncate.ts";

const MAX_MESSAGE_LENGTH = 4000;

/** An error whose message was written for the agent. */
export class ToolError extends Error {
  override readonly name: string = "ToolError";
  readonly outcome: McpLogEntry["outcome"];
  /** For the log. */
  readonly code: string;

  constructor(message: string, code: string = "TOOL_ERROR", outcome: McpLogEntry["outcome"] = "error") {
    super(message);
    this.code = code;
    this.outcome = outcome;
  }
}

export class InvalidArgumentsError extends ToolError {
  constructor(message: string) {
    super(message, "INVALID_ARGUMENTS", "invalid");
  }
}

/** Stands in for an error whose message may hold anything. The log still gets that one's code. */
export class HiddenError extends ToolError {
  constructor(message: string, cause: unknown) {
    super(message, errorLogFields(cause).errorCode);
    Object.defineProperty(this, "cause", { value: cause });
  }
}

/** Wraps an error with advice that only the tool can give, such as the id of the statement that it started. */
export class AdvisedError extends Error {
  constructor(cause: unknown, advice: string) {
    super(advice, { cause });
  }
}

/** For a call that starts something: the advice is added only if Databricks may have acted on it. */
export function adviseIfStarted(error: unknown, advice: string): unknown {
  return mayHaveTakenEffect(error) ? new AdvisedError(error, advice) : error;
}

export function unwrapAdvice(error: unknown): unknown {
  return error instanceof AdvisedError ? error.cause : error;
}

export function outcomeOf(error: unknown): McpLogEntry["outcome"] {
  if (error instanceof ToolError) return error.outcome;
  if (error instanceof RateLimitError) return "rate_limited";
  const isRejected =
    error instanceof ConfigParamsError || (error instanceof ConnectionError && error.status < 500);
  // "refused" is a released log value.
  return isRejected ? "refused" : "error";
}

/** What a log may say of an error. Never its message, which may quote SQL or data. */
export function errorLogFields(error: unknown): Pick<McpLogEntry, "errorCode" | "upstreamStatus"> {
  const { code, name } =
    error instanceof Error ? (error as NodeJS.ErrnoException) : ({} as NodeJS.ErrnoException);
  const given = error instanceof ApiError ? error.errorCode : typeof code === "string" ? code : name;
  const errorCode = /^[\w.-]{1,64}$/.test(given ?? "") ? given : "UNKNOWN";
  const isUpstream = error instanceof ApiError && !isOwnLimit(error);
  return isUpstream ? { errorCode, upstreamStatus: error.statusCode } : { errorCode };
}

function isOwnLimit(error: unknown): boolean {
  return error instanceof RateLimitError && error.source === "pool";
}

export function textForAgent(error: unknown, remedies: Remedies): string {
  const root = unwrapAdvice(error);
  const advice = error instanceof AdvisedError ? error.message : undefined;
  const parts =
    root instanceof RateLimitError
      ? [describe(root, remedies), retryAdvice(root), advice]
      : [describe(root, remedies), missingScope(root, remedies), advice ?? adviceFor(root, remedies)];
  return parts.filter(Boolean).join("\n");
}

function describe(error: unknown, { isLocal }: Remedies): string {
  if (isBlockedNetwork(error) && !isLocal) return describeBlockedServer(error as Error);
  const message = clip(error instanceof Error ? error.message : "The call failed.", MAX_MESSAGE_LENGTH);
  if (error instanceof ConfigParamsError || error instanceof ConnectionError)
    return `${error.code}: ${message}`;
  if (!(error instanceof ApiError) || isOwnLimit(error)) return message;
  return `Databricks returned ${error.statusCode} ${clip(error.errorCode, 100)}: ${message}`;
}

function missingScope(error: unknown, remedies: Remedies): string | undefined {
  if (!hasStatus(error, 403)) return undefined;
  const scopes = /required scopes?: *\[?([\w:.-]*\w(?:, ?[\w:.-]*\w)*)/i.exec(error.message)?.[1];
  if (scopes) return `The token lacks the scope ${clip(scopes, 200)}. ${remedies.scope}`;
  return /\b(?:required|invalid) scopes?\b/i.test(error.message)
    ? `The token lacks a scope. ${remedies.scope}`
    : undefined;
}

function retryAdvice({ retryAfterSeconds }: RateLimitError): string {
  if (retryAfterSeconds === undefined)
    return "Rate limited, and not told for how long. Wait a few seconds before the next call.";
  return `Wait ${retryAfterSeconds} second${retryAfterSeconds === 1 ? "" : "s"} before the next call.`;
}

function adviceFor(error: unknown, remedies: Remedies): string | undefined {
  const cause = error instanceof ConnectionError ? error.cause : error;
  // These errors' messages already give the next step, which only a person can take.
  if (isUntrustedCertificate(cause) || isBlockedNetwork(cause))
    return "Do not retry: tell the user. This has to be fixed for the machine that runs this MCP server.";
  if (error instanceof ConfigParamsError) return remedies.settings;
  if (error instanceof ConnectionError)
    return error.status < 500 ? "Do not retry: tell the user." : "Try again shortly.";
  if (error instanceof TransportError)
    return "Try again shortly. If it keeps failing, ask the user to check the workspace's address.";
  if (!(error instanceof ApiError)) return undefined;
  const { statusCode, message } = error;
  // After a 400, a request that is no GET was not sent again with the refreshed token.
  if (isInvalidTokenError(error) && statusCode === 400)
    return "The token had expired. Try once more; if the call writes, check its effect first. If it fails again, ask the user for new credentials.";
  if (isInvalidTokenError(error))
    return "The credentials were rejected. Do not retry: ask the user for new ones.";
  if (statusCode === 403)
    return `${missingScope(error, remedies) ? "" : "This identity lacks a grant or a scope. "}Do not retry: tell the user.`;
  if (statusCode >= 500) return "The fault is on Databricks' side. Try again shortly.";
  // A redirect, or a page in place of JSON.
  if (statusCode < 400) return "Do not retry: ask the user to check the workspace's address and network.";
  // A missing job, run or cluster is a 400.
  if (statusCode === 404 || /does not exist|not found/i.test(message))
    return "Check the name or id with the matching list tool.";
  return "Change the request as the message says before you try again.";
}
