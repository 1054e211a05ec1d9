// Predicates on settings for the trust rules, derived from the generated tables.
import { FIELD, isOn, type KnownField, LAYERS, type Setting, settingOf } from "../core/index.ts";
import { AUTH_TYPES } from "../generated/fields.ts";
import type { Origin } from "../normalize/index.ts";

const FEDERATED = AUTH_TYPES.filter(({ federated }) => federated);

/** The fields that hold a JWT, or say where one is. */
export const JWT_SOURCES: ReadonlySet<KnownField> = new Set(
  FEDERATED.flatMap(({ needs }) => needs.map((name) => FIELD[name])),
);

export const FEDERATION_FIELDS: ReadonlySet<KnownField> = new Set([FIELD.tokenAudience, ...JWT_SOURCES]);

/** The auth types for which a caller can bring a secret. Every other one authenticates as the machine. */
const WITH_SECRET = new Set<unknown>(
  AUTH_TYPES.filter(({ secret }) => secret).map(({ authType }) => authType),
);

export function has(settings: readonly Setting[], field: KnownField): boolean {
  const setting = settingOf(settings, field);
  return setting !== undefined && setting.value !== false;
}

/** Whether `setting` comes from a layer of lower precedence than `other` does. */
export function isBelow(setting: Pick<Origin, "layer">, other: Pick<Origin, "layer">): boolean {
  return LAYERS.indexOf(setting.layer) < LAYERS.indexOf(other.layer);
}

/** Whether a setting asks for the identity of the machine that the service runs on. */
export function isMachineSetting(setting: Setting): boolean {
  if (setting.field !== FIELD.authType) return setting.field.machine && isOn(setting);
  return setting.value !== null && !WITH_SECRET.has(setting.value);
}

/** Whether a setting decides where requests go. Azure exchanges a resource id for a host. */
export function picksHost({ field }: Setting): boolean {
  return field === FIELD.host || field === FIELD.azureWorkspaceResourceId;
}

export function namesFederation({ field, value }: Setting): boolean {
  return field === FIELD.authType && FEDERATED.some(({ authType }) => authType === value);
}

/** Whether a setting is part of an auth method, or selects one. */
export function isCredential({ field }: Setting): boolean {
  const isOther = field === FIELD.authType || field === FIELD.metadataServiceUrl;
  return field.auth !== undefined || FEDERATION_FIELDS.has(field) || isOther;
}
