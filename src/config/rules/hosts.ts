// Trust rule 4: a caller names only allowed hosts.
import { FIELD, type Setting } from "../../core/index.ts";
import { fieldError } from "../../normalize/index.ts";
import { isBelow, picksHost } from "../field-kinds.ts";
import type { Policy } from "../policy.ts";
import { hostChanges, type Submission } from "../submission.ts";

// The SDK puts this id in a URL unescaped, where a resource group named ".." would traverse the path.
const AZURE_RESOURCE_ID =
  /^\/subscriptions\/[\da-f-]+\/resourceGroups\/(?!\.+\/)[\p{L}\d_.()-]+\/providers\/Microsoft\.Databricks\/workspaces\/[\w-]+$/iu;

/** If the caller picks another host, the service's settings for its own host are dropped from the result. */
export function restrictHosts(
  submission: Submission,
  settings: readonly Setting[],
  policy: Policy,
): readonly Setting[] {
  const changes = hostChanges(submission);
  for (const change of changes) checkHost(change, policy);
  const { machineAccess, serviceSettings, isCallers } = submission;
  // A profile may name the service's host. A service without any host means its settings for every host.
  const serviceMayHaveHost = machineAccess !== "none" || serviceSettings.some(picksHost);
  if (changes.length === 0 || !serviceMayHaveHost) return settings;

  const inEffect = changes.filter((change) => settings.includes(change));
  const isForOldHost = (setting: Setting): boolean =>
    setting.field.hostBound && !isCallers(setting) && inEffect.some((change) => isBelow(setting, change));
  return settings.filter((setting) => !isForOldHost(setting));
}

function checkHost(setting: Setting, policy: Policy): void {
  const value = setting.value as string;
  if (setting.field === FIELD.host) {
    if (policy.allowsHost(value)) return;
    // A token that was pasted in as the host has no dot, or is far longer than a host.
    const host = value.includes(".") && value.length <= 100 ? value : "a host";
    const allowed = policy.hasOwnHosts ? "an allowed host" : "a Databricks host on https";
    const problem = `names ${host}, which is not ${allowed}. Check the address, or have the service add it to allowedHosts.`;
    throw fieldError("HOST_NOT_ALLOWED", setting, problem);
  }
  if (!AZURE_RESOURCE_ID.test(value)) {
    const shape =
      "/subscriptions/{id}/resourceGroups/{group}/providers/Microsoft.Databricks/workspaces/{name}";
    throw fieldError("INVALID_VALUE", setting, `must have the form ${shape}.`);
  }
  if (policy.hasOwnHosts) {
    const problem = "picks a host that allowedHosts cannot check. Send the host instead.";
    throw fieldError("HOST_NOT_ALLOWED", setting, problem);
  }
}
