// A sign-in's id holds its portal's. So no sign-in can pass for another portal's, and a portal's are listed by prefix.

export const PORTAL_PREFIX = "port_";
const SIGN_IN_PREFIX = "sign_";

export function signInPrefixOf(portalId: string): string {
  return SIGN_IN_PREFIX + portalId.slice(PORTAL_PREFIX.length);
}

export function isSignInId(id: string): boolean {
  return id.startsWith(SIGN_IN_PREFIX);
}

export function portalIdOf(signInId: string): string {
  return PORTAL_PREFIX + signInId.slice(SIGN_IN_PREFIX.length, SIGN_IN_PREFIX.length + 32);
}
