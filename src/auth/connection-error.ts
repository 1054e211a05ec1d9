// It is below the store, since a call that acts as a connection can fail with it.
const STATUS = {
  INVALID_REQUEST: 400,
  NOT_FOUND: 404,
  NOT_CONNECTED: 409,
  STORE_FAILED: 500,
  SIGN_IN_FAILED: 502,
} as const;

/** What went wrong with a connection or a link. */
export type ConnectionErrorCode = keyof typeof STATUS;

/**
 * A failure of a connection, a link or their store. It holds no secret.
 *
 * @example
 * ```ts
 * const needsSignIn = (error: unknown) => error instanceof ConnectionError && error.code === "NOT_CONNECTED";
 * ```
 */
export class ConnectionError extends Error {
  override readonly name = "ConnectionError";
  readonly code: ConnectionErrorCode;
  /** The HTTP status to respond with. */
  readonly status: 400 | 404 | 409 | 500 | 502;

  constructor(code: ConnectionErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
    this.status = STATUS[code];
  }
}
