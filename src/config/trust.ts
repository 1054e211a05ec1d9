// The five trust rules, in order. docs/trust.md gives the reasons.
import type { ConfigInput } from "../core/index.ts";
import { warnOfIgnoredKeys } from "./ignored-keys.ts";
import type { Policy } from "./policy.ts";
import { chooseAuth } from "./rules/auth-choice.ts";
import { restrictHosts } from "./rules/hosts.ts";
import { keepServiceRole, requireRoleSupport } from "./rules/roles.ts";
import { rejectServerFields } from "./rules/server-fields.ts";
import { protectServiceCredentials } from "./rules/service-credentials.ts";
import { type Approved, readsProfile } from "./approved.ts";
import { readSubmission } from "./submission.ts";

/** Returns what a request may authenticate with, or throws the `ConfigParamsError` of the first rule that it breaks. */
export function approve(input: ConfigInput, policy: Policy): Approved {
  const submission = readSubmission(input, policy);
  warnOfIgnoredKeys(submission);
  // 1. A caller cannot reach into the server.
  rejectServerFields(submission);
  // 2. There is exactly one complete auth method.
  const choice = chooseAuth(submission);
  // 3. The service's credentials stay where the service put them.
  const permitted = protectServiceCredentials(submission, choice);
  // 4. A caller names only allowed hosts.
  const settings = restrictHosts(submission, permitted, policy);
  // 5. A role is assumed, or the request fails.
  keepServiceRole(submission);
  requireRoleSupport(settings);
  const { source } = choice;
  return {
    settings,
    source,
    fallbackWorkspace: readsProfile(source) ? submission.fallbackWorkspace : undefined,
  };
}
