// The input and the output of the trust rules.
import { type ConfigInput, merge, readLayers, type Setting, settingOf } from "../core/index.ts";
import type { Origin } from "../normalize/index.ts";
import { asVariable, type KeyFormatter, keyFormatterFor } from "./advice.ts";
import { isMachineSetting, JWT_SOURCES, picksHost } from "./field-kinds.ts";
import { MAX_UNREAD_KEYS, mayBeMeantForUs, type UnreadKey } from "./ignored-keys.ts";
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
  /** The service asked for the machine's identity. */
  readonly mayUseMachine: boolean;
  /** The credential chain may search for that identity. A service that only says where its JWT is does not allow that. */
  readonly maySearch: boolean;
  /** `env` belongs to a caller, and so probably holds headers. */
  readonly hasCallerEnv: boolean;
  /** `env` has an `Authorization` header, which no alias maps to a field. */
  readonly hasUnreadAuthorization: boolean;
  /** The first few keys that name no field, and look as if they should. */
  readonly unreadKeys: readonly UnreadKey[];
}

/** Everything that a `Config` is made from. */
export interface Approved {
  /** Sorted by snake_case name. */
  readonly settings: readonly Setting[];
  /** `~/.databrickscfg` may fill the gaps. */
  readonly readsConfigFile: boolean;
  /** The token and the profile's name both come from `process.env`, so the profile's `auth_type` beats the token. */
  readonly tokenYieldsToProfile?: boolean;
  /** The host and its ids to use if the profile names no workspace. */
  readonly fallbackWorkspace?: readonly Setting[];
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
      hasUnreadAuthorization ||= layer === "env" && /^authorization$/i.test(key);
      if (unreadKeys.length < MAX_UNREAD_KEYS && mayBeMeantForUs(layer, key)) unreadKeys.push({ layer, key });
    },
  });

  const callerSettings: Setting[] = [];
  const serviceLayers: Setting[][] = [];
  for (const layer of layers) {
    if (layer.some(isCallers)) callerSettings.push(...layer);
    else serviceLayers.push(layer);
  }
  const serviceSettings = merge(withoutSuperseded(serviceLayers, isCallers));
  const machineSettings = serviceSettings.filter(isMachineSetting);
  const mayUseMachine = usesProcessEnv || machineSettings.length > 0;
  return {
    isCallers,
    callerSettings,
    callerSecret,
    serviceSettings,
    merged: merge(withoutSuperseded(layers, isCallers)),
    fallbackWorkspace: workspaceBeforeProfile(serviceLayers),
    usesProcessEnv,
    serviceHasCredentials: mayUseMachine || serviceSettings.some(({ field }) => field.sensitive),
    mayUseMachine,
    maySearch: usesProcessEnv || machineSettings.some(({ field }) => !JWT_SOURCES.has(field)),
    hasCallerEnv: input.env != null && !trustsEnv,
    hasUnreadAuthorization,
    unreadKeys,
  };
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
