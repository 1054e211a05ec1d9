// This is not in transport/, so that installation/ can use it without loading undici.

const INVALID_TOKEN =
  /\binvalid (?:access )?token\b|\b(?:token|jwt)(?: is| has| was)? (?:expired|invalid|revoked)\b|\bexpired ?(?:token|jwt)|\btoken is expiring within\b/i;
const MISSING_PERMISSION = /\bscopes?\b|\bpermissions?\b|\bprivileges?\b/i;

interface Rejection {
  readonly statusCode: number;
  readonly message: string;
}

/** Whether only the body tells a rejected token from another cause, such as a missing permission. */
export function isAmbiguousStatus(status: number): boolean {
  return status === 400 || status === 403;
}

export function isInvalidTokenError(error: Rejection): boolean {
  const { statusCode, message } = error;
  if (statusCode === 400) return /\bExpiredJwtException\b/.test(message);
  if (statusCode === 403)
    return areTokensDisabled(error) || (INVALID_TOKEN.test(message) && !MISSING_PERMISSION.test(message));
  return statusCode === 401;
}

/** An admin has turned off personal access tokens. */
export function areTokensDisabled({ statusCode, message }: Rejection): boolean {
  return statusCode === 403 && /\bAPI tokens are disabled\b/i.test(message);
}
