import { ApiError } from "./sdk-error.ts";

interface Limit {
  source: "pool" | "databricks";
  retryAfterSeconds?: number | undefined;
  limit?: number | undefined;
  remaining?: number | undefined;
}

/**
 * Too many calls, by the pool's own count or by Databricks'. A number that is not known is left out.
 *
 * @example
 * ```ts
 * const response = await client.currentUser.me().then(
 *   (user) => Response.json(user),
 *   (error: unknown) => {
 *     if (!(error instanceof RateLimitError)) throw error;
 *     return new Response(error.message, { status: 429, headers: error.headers });
 *   },
 * );
 * ```
 */
export class RateLimitError extends ApiError {
  override readonly name = "RateLimitError";
  /** Whose limit was reached. */
  readonly source: "pool" | "databricks";
  declare readonly retryAfterSeconds?: number;
  /** The calls allowed in one window. */
  declare readonly limit?: number;
  declare readonly remaining?: number;
  /** `retry-after`, `ratelimit-reset`, `ratelimit-remaining` and `ratelimit-limit`, ready to send on. */
  readonly headers: Readonly<Record<string, string>>;

  constructor(message: string, { source, ...numbers }: Limit, body: Partial<ErrorBody> = {}) {
    super(message, body.errorCode ?? "REQUEST_LIMIT_EXCEEDED", 429, body.response, body.details ?? []);
    this.source = source;
    Object.assign(this, Object.fromEntries(definedEntries(numbers)));
    const headers = definedEntries({
      "retry-after": numbers.retryAfterSeconds,
      "ratelimit-reset": numbers.retryAfterSeconds,
      "ratelimit-remaining": numbers.remaining,
      "ratelimit-limit": numbers.limit,
    });
    this.headers = Object.fromEntries(headers.map(([name, number]) => [name, String(number)]));
  }
}

function definedEntries(numbers: Record<string, number | undefined>): [string, number | undefined][] {
  return Object.entries(numbers).filter(([, number]) => number !== undefined);
}

/** The parts of an `ApiError` that come from the response body. */
export interface ErrorBody {
  errorCode: string;
  response: unknown;
  details: ConstructorParameters<typeof ApiError>[4];
}

/**
 * A call that got no complete response.
 *
 * @example
 * ```ts
 * const isSafeToResend = (error: unknown) => error instanceof TransportError && !error.wasSent;
 * ```
 */
export class TransportError extends Error {
  override readonly name = "TransportError";
  /** Node's or undici's code, such as `ECONNREFUSED` or `ETIMEDOUT`. */
  readonly code: string;
  /** The request may have reached the server, which may have acted on it. */
  readonly wasSent: boolean;

  constructor(message: string, code: string, wasSent: boolean, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
    this.wasSent = wasSent;
  }
}

export function hasStatus(error: unknown, ...statuses: number[]): error is ApiError {
  return error instanceof ApiError && statuses.includes(error.statusCode);
}

/** For `.catch()`: turns an API error with one of these statuses into `undefined`, and rethrows any other. */
export function ignoreStatus(...statuses: number[]): (error: unknown) => undefined {
  return (error) => {
    if (!hasStatus(error, ...statuses)) throw error;
  };
}

/** Whether Databricks may have acted on a request that failed. */
export function mayHaveTakenEffect(error: unknown): boolean {
  if (error instanceof TransportError) return error.wasSent;
  return error instanceof ApiError && (error.statusCode >= 500 || error.statusCode < 300);
}

/** Servers and proxies sometimes echo what they were sent. */
export function redact(text: string, secrets: readonly string[]): string {
  // A very short secret would match ordinary words, and give itself away by the gaps.
  const encodings = secrets
    .filter((secret) => secret.length >= 6)
    .flatMap((secret) => [
      secret,
      JSON.stringify(secret).slice(1, -1),
      encodeURIComponent(secret.toWellFormed()),
      new URLSearchParams({ "": secret }).toString().slice(1),
    ]);
  return encodings.reduce((clean, secret) => clean.replaceAll(secret, "***"), text);
}
