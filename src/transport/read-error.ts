// Turns an unsuccessful response into the SDK's `ApiError`.
import { STATUS_CODES } from "node:http";
import { withSetupAdvice } from "./advice.ts";
import { type ErrorBody, RateLimitError, redact } from "./errors.ts";
import type { HttpResponse } from "./messages.ts";
import { header, retryAfterSeconds } from "./read-response.ts";
import { ApiError } from "./sdk-error.ts";
import { shorten } from "../util/shorten.ts";
import { tryParseJson } from "../util/try-json.ts";

const MAX_MESSAGE = 2000;
const MAX_PAGE = 50_000;
const MAX_BODY_BYTES = 1 << 20;
const ENTITIES = new Map(Object.entries({ amp: "&", lt: "<", gt: ">", quot: '"', apos: "'", nbsp: " " }));

export function readError(response: HttpResponse, origin: string, secrets: readonly string[]): ApiError {
  const { status } = response;
  const location = header(response, "location");
  if (status < 400 && location) return redirectError(status, redact(location, secrets), origin);

  const text = redact(normalizeEscapes(response.body.toString("utf8", 0, MAX_BODY_BYTES)), secrets);
  const { message, ...body } = fromJson(text, status) ?? fromText(text, status, secrets);
  const { errorCode, details } = body;
  if (status !== 429)
    return new ApiError(withSetupAdvice(message, status), errorCode, status, body.response, details);
  const limit = {
    source: "databricks",
    retryAfterSeconds: retryAfterSeconds(response) ?? numericHeader(response, "ratelimit-reset"),
    limit: numericHeader(response, "ratelimit-limit"),
    remaining: numericHeader(response, "ratelimit-remaining"),
  } as const;
  return new RateLimitError(message, limit, body);
}

/** Redirects are never followed, since the credentials are for one origin. The target hints at what is wrong. */
function redirectError(status: number, location: string, origin: string): ApiError {
  const url = URL.parse(location, origin);
  // The query is left out, since it may hold a signature or a code.
  const target = url ? shorten(url.origin + url.pathname) : "an invalid address";
  const hint =
    url?.searchParams.get("error") === "private-link-validation-error"
      ? "A workspace behind Private Link responds like this when it is called from outside its network."
      : url?.pathname === "/login.html"
        ? "It is a sign-in page: check the host and the credentials."
        : "Check the host.";
  const message = `${origin} responded with ${status}, a redirect to ${target}, which is not followed. ${hint}`;
  return new ApiError(message, "UNEXPECTED_REDIRECT", status, undefined, []);
}

/** JSON may escape any character (some servers escape `=` and `/`), which would hide a secret from `redact`. */
function normalizeEscapes(text: string): string {
  try {
    return JSON.stringify(JSON.parse(text));
  } catch {
    // Either it is not JSON, or it is nested too deeply to stringify.
    return text;
  }
}

function numericHeader(response: HttpResponse, name: string): number | undefined {
  const digits = /^\d{1,9}\b/.exec(header(response, name) ?? "");
  return digits ? Number(digits[0]) : undefined;
}

type ParsedError = ErrorBody & { message: string };

/** The REST API, SCIM and OAuth each have a shape of their own. */
function fromJson(text: string, status: number): ParsedError | undefined {
  const json = Object(tryParseJson(text)) as Record<string, unknown>;
  const oauthCode = textOf(json.error);
  const oauthMessage = [oauthCode, textOf(json.error_description)].filter(Boolean).join(": ");
  const message =
    textOf(json.message) ?? textOf(json.detail) ?? textOf(oauthMessage) ?? textOf(json.error_code);
  if (message === undefined) return undefined;
  const errorCode =
    textOf(json.error_code) ?? oauthCode ?? (json.detail ? `SCIM_${status}` : statusName(status));
  const details = (Array.isArray(json.details) ? json.details : []).map((detail: unknown) => {
    const { "@type": type, metadata, ...rest } = Object(detail) as Record<string, unknown>;
    return { ...rest, type: textOf(type) ?? "", metadata: new Map(Object.entries<string>(Object(metadata))) };
  });
  return { message, errorCode, response: json, details };
}

function fromText(text: string, status: number, secrets: readonly string[]): ParsedError {
  const start = text.slice(0, MAX_PAGE).trim();
  const content = start.startsWith("<") ? redact(textOfPage(start), secrets) : start;
  const [, errorCode, rest = ""] = /^([A-Z][A-Z_]{2,60}): (.+)/s.exec(content) ?? [];
  if (errorCode)
    return { message: shorten(rest, MAX_MESSAGE), errorCode, response: shorten(content), details: [] };
  const summary = shorten(content, /<pre\b/i.test(start) ? MAX_MESSAGE : undefined);
  const message = `HTTP ${status} ${statusName(status)}${summary && `: ${summary}`}`;
  return { message, errorCode: statusName(status), response: summary, details: [] };
}

/** Older APIs put the reason in `<pre>`. On any other page, only the title is informative. */
function textOfPage(html: string): string {
  const content = /<pre\b[^<>]*>\s*([^<\s][^<]*)/i.exec(html)?.[1] ?? /<title>([^<]*)/i.exec(html)?.[1] ?? "";
  return content.replaceAll(
    /&(?:(\w+)|#(\d{1,5}|x[\da-f]{1,4}));/gi,
    (entity, name?: string, code?: string) =>
      name ? (ENTITIES.get(name) ?? entity) : String.fromCharCode(Number(`0${code}`)),
  );
}

function textOf(value: unknown): string | undefined {
  return typeof value === "string" && value !== "" ? value : undefined;
}

function statusName(status: number): string {
  return STATUS_CODES[status] ?? "UNKNOWN";
}
