// A token is refreshed a little before it expires. Until it does, a slow or failing token endpoint need not fail a call.
import { withTimeout } from "../util/timeout.ts";

/** How long a call waits for a refresh while it has a token that still works. */
const WAIT_MS = 3000;
/** After a refresh has failed, such a call does not try another for this long. */
export const REFRESH_BACKOFF_MS = 5000;

interface EarlyRefresh<Token> {
  readonly current: Token;
  /** In milliseconds since 1970. */
  readonly expiresAt: number;
  readonly isBackingOff: boolean;
  refresh(this: void): Promise<Token>;
  /** Whether an error means that the token must not be used any more. */
  isFinal(this: void, error: unknown): boolean;
}

/** Returns the new token if it comes in time, and otherwise the current one while that is valid. */
export async function refreshEarly<Token>(early: EarlyRefresh<Token>): Promise<Token> {
  const { current, expiresAt, isBackingOff, refresh, isFinal } = early;
  const outlastsWait = Date.now() + WAIT_MS <= expiresAt;
  if (outlastsWait && isBackingOff) return current;
  const refreshing = refresh();
  const onTimeout = (): Token | Promise<Token> => (Date.now() < expiresAt ? current : refreshing);
  try {
    return await (outlastsWait ? withTimeout(refreshing, { ms: WAIT_MS, onTimeout }) : refreshing);
  } catch (error) {
    if (isFinal(error) || Date.now() >= expiresAt) throw error;
    return current;
  }
}
