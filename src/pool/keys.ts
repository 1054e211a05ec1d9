// The keys that decide when two requests share a client, an authenticator or a rate limit quota.
import { hash } from "node:crypto";
import { type Approved, has, readsProfile } from "../config/index.ts";
import { FIELD, type KnownField, settingOf } from "../core/index.ts";
import { AUTH_TYPES } from "../generated/fields.ts";

// V8 hashes a very long string by its length alone, so a caller could make keys collide in a `Map`. Those are
// digested.
const MAX_PLAIN_KEY_LENGTH = 4096;

/** Covers every field, even `profile` and `authType`. The parsers reject NUL, so no value can forge a separator. */
export function keyOf(approved: Approved, prefix = ""): string {
  const { settings, source, fallbackWorkspace = [] } = approved;
  // Joined, since a `Map` would first have to copy a string that was built with `+`.
  const parts: unknown[] = [prefix, readsProfile(source) ? source : ""];
  for (const { field, value } of settings) parts.push(field.rank, value);
  for (const { field, value } of fallbackWorkspace) parts.push(`or ${field.rank}`, value);
  const key = parts.join("\0");
  return key.length > MAX_PLAIN_KEY_LENGTH ? hash("sha256", key) : key;
}

/** Drops the settings that do not affect identity, such as compute ids and timeouts. */
export function authPart(approved: Approved): Approved {
  return only(approved, (field) => field.affectsIdentity);
}

/**
 * The host and the credentials, as a digest that may go to Redis or a log. Other fields are left out, because
 * a caller could vary them to get a new quota. So every role of one credential shares its quota.
 */
export function fingerprintOf(approved: Approved): string {
  const authType = settingOf(approved.settings, FIELD.authType)?.value;
  const method = AUTH_TYPES.find((rule) => rule.authType === authType && rule.secret && !rule.federated);
  const hostField = has(approved.settings, FIELD.host) ? FIELD.host : FIELD.azureWorkspaceResourceId;
  const isIdentifying = (field: KnownField): boolean =>
    field === hostField ||
    field === FIELD.authType ||
    field.machine ||
    (method ? method.needs.includes(field.name) : field.auth !== undefined || field.sensitive);
  // Fields are identified by name, because ranks change with the SDK and replicas may run different versions.
  const { settings } = only(approved, isIdentifying);
  return hash("sha256", JSON.stringify(settings.map(({ field, value }) => [field.name, value])));
}

function only(approved: Approved, keeps: (field: KnownField) => boolean): Approved {
  return { ...approved, settings: approved.settings.filter(({ field }) => keeps(field)) };
}
