// Trust rule 5: a role is assumed, or the request fails.
import { whyNoRole } from "../../auth/index.ts";
import { FIELD, type Setting, settingOf } from "../../core/index.ts";
import { fieldError } from "../../normalize/index.ts";
import type { Submission } from "../submission.ts";

/** Rule 3 keeps a caller from adding a role to the service's credentials. This holds for a caller's own too. */
export function keepServiceRole({ serviceSettings, merged }: Submission): void {
  const required = settingOf(serviceSettings, FIELD.assumeGroupId);
  if (!required) return;
  // `merge` never clears a role.
  const role = settingOf(merged, FIELD.assumeGroupId)!;
  if (role.value !== required.value)
    throw fieldError("CREDENTIALS_BOUND", role, "cannot replace the role that the service set. Remove it.");
}

/** If a profile or a search is yet to choose the auth method, the credential chain makes this check. */
export function requireRoleSupport(settings: readonly Setting[]): void {
  const role = settingOf(settings, FIELD.assumeGroupId);
  const authType = role && settingOf(settings, FIELD.authType);
  const problem = authType && whyNoRole(authType.value as string);
  if (problem) throw fieldError("AUTH_CONFLICT", role, `names a role, but ${problem}`);
}
