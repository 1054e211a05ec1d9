// Trust rule 2: one complete way to sign in.
import {
  FIELD,
  insertSorted,
  isOn,
  type KnownField,
  methodOf,
  type Setting,
  settingOf,
} from "../core/index.ts";
import { AUTH_TYPES } from "../generated/fields.ts";
import { type AuthTypeRule, ConfigParamsError, describe, refuse } from "../normalize/index.ts";

/** A way to sign in, with its fields looked up once. */
interface AuthType extends Pick<AuthTypeRule, "authType" | "method"> {
  readonly needs: readonly KnownField[];
  readonly secret: KnownField | undefined;
}

const TYPES: readonly AuthType[] = AUTH_TYPES.map(({ authType, method, needs, secret }) => {
  return { authType, method, needs: needs.map((name) => FIELD[name]), secret: secret && FIELD[secret] };
});

/** Those that fields can select, without an `authType`. */
const TYPES_BY_METHOD = new Map(
  TYPES.map(({ method }) => [
    method,
    TYPES.filter((type) => type.method === method && type.needs.length > 0),
  ]),
);

export interface Choice {
  /** Only the chosen method's credentials, with `authType` pinned unless the SDK is left to find the method. */
  readonly settings: Setting[];
  /** The setting that proves the identity, if there is one. */
  readonly secret: Setting | undefined;
}

export function chooseAuthType(
  settings: readonly Setting[],
  mayUseMachine: boolean,
  isCallers: (setting: Setting) => boolean,
): Choice {
  const authType = settingOf(settings, FIELD.authType);
  const named =
    authType && authType.value !== "default"
      ? TYPES.find((type) => type.authType === authType.value)
      : undefined;
  const candidates = named ? [named] : candidatesFor(settings);
  const secretOf = ({ secret }: AuthType): Setting | undefined => secret && settingOf(settings, secret);

  const complete = candidates.filter(({ needs }) => needs.every((field) => has(settings, field)));
  // A caller who brought a secret means to be itself, even if the machine could sign in the same way.
  const bringsSecret = (type: AuthType): boolean => [secretOf(type)].some((s) => s && isCallers(s));
  const chosen = (complete.length > 1 ? complete.find(bringsSecret) : undefined) ?? complete[0] ?? named;
  if (complete.length === 0 && !mayUseMachine) throw missingCredentials(settings, candidates);

  const kept = settings.filter((setting) => {
    if (setting === authType) return false;
    const { auth } = setting.field;
    return auth === undefined || (isOn(setting) && (!chosen || auth === chosen.method));
  });
  if (chosen) {
    const { layer, key } = (named && authType) ?? settingOf(settings, chosen.needs[0]!)!;
    insertSorted(kept, { field: FIELD.authType, layer, key, value: chosen.authType, isPlain: true });
  }
  return { settings: kept, secret: chosen && complete.length > 0 ? secretOf(chosen) : undefined };
}

/** The ways to sign in that the fields point to, when no `authType` names one. */
function candidatesFor(settings: readonly Setting[]): readonly AuthType[] {
  const first = settings.find(methodOf);
  const method = first?.field.auth;
  const rival = settings.find((setting) => (methodOf(setting) ?? method) !== method);
  if (first && rival) {
    const problem = `and ${describe(first)} are two ways to sign in. Send only one, or pick one with DATABRICKS_AUTH_TYPE.`;
    throw refuse("AUTH_CONFLICT", rival, problem);
  }
  // A profile may hold credentials of its own.
  if (!first && has(settings, FIELD.profile)) return [];
  return TYPES_BY_METHOD.get(method) ?? [];
}

export function has(settings: readonly Setting[], field: KnownField): boolean {
  const setting = settingOf(settings, field);
  return setting !== undefined && setting.value !== false;
}

function missingCredentials(
  settings: readonly Setting[],
  candidates: readonly AuthType[],
): ConfigParamsError {
  const started = candidates.find(({ secret }) => secret !== undefined);
  if (!started) {
    return new ConfigParamsError(
      "MISSING_CREDENTIALS",
      "No credentials. Send DATABRICKS_TOKEN, or DATABRICKS_CLIENT_ID and DATABRICKS_CLIENT_SECRET. " +
        "A service that means to sign in as itself passes env: process.env or a profile.",
    );
  }
  const missing = started.needs.filter((field) => !has(settings, field));
  const given = settings.find((s) => methodOf(s) === started.method) ?? settingOf(settings, FIELD.authType)!;
  const names = missing.map(({ name, envName }) => `${name} (${envName})`).join(" and ");
  return refuse(
    "MISSING_CREDENTIALS",
    given,
    `is not enough to sign in with ${started.authType}. Also send ${names}.`,
  );
}
