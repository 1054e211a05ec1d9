// The input of the trust rules.
import {
  type ConfigInput,
  merge,
  readLayers,
  type Setting,
  settingOf,
  mayBeMeantForUs,
  type UnreadKey,
} from "../core/index.ts";
import type { Origin } from "../normalize/index.ts";
import { asVariable, type KeyFormatter, keyFormatterFor } from "./advice.ts";
import { isMachineSetting, JWT_SOURCES, picksHost } from "./field-kinds.ts";
import type { Policy } from "./policy.ts";
import { workspaceBeforeProfile, withoutSuperseded } from "./superseded.ts";

/** The layers of one request, parsed, with who wrote each. */
export interface Submission {
  /** Whether a caller wrote the layer that something comes from. Otherwise the service did. */
  readonly isCallers: (origin: Pick<Origin, "layer">) => boolean;
  /** Every setting in a caller's layer, those that clear a field or lose the merge included. */
  readonly callerSettings: readonly Setting[];
  /** The last secret or JWT that arrived in a caller's layer, whether or not it became a setting. */
  readonly callerSecret: Origin | undefined;
  /** The merge of the service's layers alone. */
  readonly serviceSettings: readonly Setting[];
  /** The merge of all layers. */
  readonly merged: readonly Setting[];
  /** The workspace that the service named in a layer below a profile's. It counts only if the profile names none. */
  readonly fallbackWorkspace: readonly Setting[];
  readonly usesProcessEnv: boolean;
  /** The service has a secret, or may find one on the machine. */
  readonly serviceHasCredentials: boolean;
  /**
   * What the service allows of the machine's identity: nothing, only the JWT whose place it gave, or anything that a
   * profile or a search finds.
   */
  readonly machineAccess: "none" | "jwt" | "any";
  /** `env` belongs to a caller, and so probably holds headers. */
  readonly hasCallerEnv: boolean;
  /** `env` has an `Authorization` header, which no alias maps to a field. */
  readonly hasUnreadAuthorization: boolean;
  /** The keys that name no field, and look as if they should. */
  readonly unreadKeys: readonly UnreadKey[];
}

export function readSubmission(input: ConfigInput, policy: Policy): Submission {
  const usesProcessEnv = input?.env === process.env;
  const trustsEnv = policy.trustsEnv || usesProcessEnv;
  const isCallers: Submission["isCallers"] = ({ layer }) =>
    layer === "env" ? !trustsEnv : layer === "overrides" && !policy.trustsOverrides;

  let callerSecret: Origin | undefined;
  let hasUnreadAuthorization = false;
  const unreadKeys: UnreadKey[] = [];
  const layers = readLayers(input, {
    aliases: policy.aliases,
    coerce: true,
    onSecret(origin) {
      if (isCallers(origin)) callerSecret = origin;
    },
    onUnknownKey(layer, key) {
      hasUnreadAuthorization ||= layer === "env" && isAuthorization(key);
      if (mayBeMeantForUs(layer, key)) unreadKeys.push({ layer, key });
    },
  });

  const serviceLayers = layers.filter((layer) => !layer.some(isCallers));
  const serviceSettings = merge(withoutSuperseded(serviceLayers, isCallers));
  const callerSettings: Setting[] = [];
  for (const layer of layers)
    for (const setting of layer) if (isCallers(setting)) callerSettings.push(setting);
  const machineAccess = usesProcessEnv ? "any" : machineAccessOf(serviceSettings);
  return {
    isCallers,
    callerSettings,
    callerSecret,
    serviceSettings,
    merged: merge(withoutSuperseded(layers, isCallers)),
    fallbackWorkspace: workspaceBeforeProfile(serviceLayers),
    usesProcessEnv,
    serviceHasCredentials: machineAccess !== "none" || serviceSettings.some(({ field }) => field.sensitive),
    machineAccess,
    hasCallerEnv: input.env != null && !trustsEnv,
    hasUnreadAuthorization,
    unreadKeys,
  };
}

function isAuthorization(key: string): boolean {
  return key.length === "authorization".length && key.toLowerCase() === "authorization";
}

function machineAccessOf(serviceSettings: readonly Setting[]): Submission["machineAccess"] {
  const asked = serviceSettings.filter(isMachineSetting);
  if (asked.length === 0) return "none";
  return asked.every(({ field }) => JWT_SOURCES.has(field)) ? "jwt" : "any";
}

/** The settings by which a caller picks another host than the service's. */
export function hostChanges({ merged, serviceSettings, isCallers }: Submission): Setting[] {
  const isChanged = ({ field, value }: Setting): boolean =>
    settingOf(serviceSettings, field)?.value !== value;
  return merged.filter((setting) => picksHost(setting) && isCallers(setting) && isChanged(setting));
}

/** How an error should spell a key, for whoever sent this request. */
export function keyFormatterOf({ hasCallerEnv, callerSettings }: Submission): KeyFormatter {
  return hasCallerEnv ? keyFormatterFor(callerSettings) : asVariable;
}
