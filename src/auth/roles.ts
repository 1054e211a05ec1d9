// A role is a group whose permissions replace the identity's own. It is in the token, so API calls carry nothing extra.
import { AUTH_TYPES } from "../generated/fields.ts";
import { isAccountHost } from "../normalize/index.ts";
import type { AuthSettings } from "./method.ts";

export const USE_ROLE_CREDENTIALS =
  "Use a service principal's client id and secret, or token federation. To run with the identity's own permissions, remove the role.";

export function canAssumeRole(authType: string): boolean {
  return AUTH_TYPES.some((rule) => rule.authType === authType && rule.assumesRole);
}

/** Continues "… names a role, but". Returns `undefined` if the auth method can assume one. */
export function whyNoRole(authType: string): string | undefined {
  if (canAssumeRole(authType)) return undefined;
  return `the auth method ${authType} cannot assume one. ${USE_ROLE_CREDENTIALS}`;
}

/** Roles belong to workspaces. A unified host serves those too. */
export function hasRoles({ host = "", experimentalIsUnifiedHost }: AuthSettings): boolean {
  return !isAccountHost(host) || experimentalIsUnifiedHost === true;
}

/** What a token request or an authorize URL adds. */
export function roleParameter({
  assumeGroupId,
}: Pick<AuthSettings, "assumeGroupId">): Record<string, string> {
  return assumeGroupId ? { assume_group: assumeGroupId } : {};
}
