// Drops the settings that a profile or a JWT replaces. This is kept out of `merge`, whose result is hashed.
import { FIELD, isOn, merge, type Setting } from "../core/index.ts";
import { AUTH_TYPES } from "../generated/fields.ts";
import { FEDERATION_FIELDS, isCredential, JWT_SOURCES, namesFederation } from "./field-kinds.ts";

type Layers = readonly (readonly Setting[])[];
type IsCallers = (setting: Setting) => boolean;

const OTHER_SECRETS = new Set(
  AUTH_TYPES.flatMap(({ secret, federated }) => (secret && !federated ? [FIELD[secret]] : [])),
);

export function withoutSuperseded(layers: Layers, isCallers: IsCallers): Layers {
  const matters = ({ field }: Setting): boolean =>
    field === FIELD.profile || field === FIELD.authType || JWT_SOURCES.has(field);
  if (!layers.some((layer) => layer.some(matters))) return layers;
  return afterJwt(afterProfile(layers, isCallers), isCallers);
}

/** The host and its ids that a profile in a later layer replaces. */
export function workspaceBeforeProfile(layers: Layers): readonly Setting[] {
  const named = layerOfProfile(layers);
  return named > 0 ? merge(layers.slice(0, named)).filter(namesWorkspace) : [];
}

function layerOfProfile(layers: Layers): number {
  return layers.findLastIndex((layer) => layer.some((s) => s.field === FIELD.profile && isOn(s)));
}

/** A profile replaces the host and credentials of earlier layers, except a caller's, who would become the service. */
function afterProfile(layers: Layers, isCallers: IsCallers): Layers {
  const named = layerOfProfile(layers);
  const stays = (setting: Setting): boolean =>
    isCallers(setting) || !(isCredential(setting) || namesWorkspace(setting));
  return layers.map((layer, index) => (index < named ? layer.filter(stays) : layer));
}

/** A JWT that is sent on purpose replaces other credentials. One in the service's `env` may be a stray variable. */
function afterJwt(layers: Layers, isCallers: IsCallers): Layers {
  const all = layers.flat();
  const jwts = all.filter(({ field }) => field === FIELD.oidcToken);
  const jwt =
    jwts.findLast((s) => isCallers(s) && isOn(s)) ?? jwts.find((s) => s.layer === "overrides" && isOn(s));
  const comesWithJwt = (setting: Setting): boolean => isCallers(setting) || setting.layer === jwt?.layer;
  const without = (drops: (setting: Setting) => boolean): Layers =>
    layers.map((layer) => layer.filter((setting) => !drops(setting)));

  // A token or a password from the same sender wins over the JWT, unless that sender's `authType` asks for federation.
  const hasOtherSecret = all.some((s) => comesWithJwt(s) && OTHER_SECRETS.has(s.field) && isOn(s));
  const asksForFederation = all.some((s) => comesWithJwt(s) && namesFederation(s));
  if (hasOtherSecret && !asksForFederation) return without(isFederationSetting);
  // A caller who asks for federation, and brings no JWT, must not get the service's.
  if (hasOtherSecret && !jwt) return without((s) => isFederationSetting(s) && !comesWithJwt(s));
  if (!jwt) return layers;
  const kept = without((s) => isCredential(s) && !comesWithJwt(s));
  const isPinned = kept.flat().some((setting) => setting.field === FIELD.authType && isOn(setting));
  return isPinned ? kept : [...kept, [{ ...jwt, field: FIELD.authType, value: "env-oidc" }]];
}

function isFederationSetting(setting: Setting): boolean {
  return FEDERATION_FIELDS.has(setting.field) || namesFederation(setting);
}

function namesWorkspace({ field }: Setting): boolean {
  return field === FIELD.host || (field.hostBound && field.affectsIdentity && field !== FIELD.skipVerify);
}
