// Trust rule 2: there is exactly one complete auth method. This is the order of precedence, from first to last.
//
// 1. A profile replaces the credentials of the layers below it, and a JWT that is sent on purpose replaces all
//    others. config/superseded.ts, which `readSubmission` calls, has dropped those already.
// 2. A layer's auth method replaces those of the layers below it. `merge` has dropped those too.
// 3. `selectMethod` picks from what is left: the method that `authType` names, or else the one that the fields complete.
// 4. `sourceOf` says whether that is the end, or a profile or a search comes next. Only the file can settle
//    "profile-or-token", so `loadProfile` in config/profile/load.ts does, at the first call.
// 5. What is still open at the first call goes to auth/credential-chain.ts, which tries each method in its order.
import {
  FIELD,
  insertSorted,
  isOn,
  type KnownField,
  methodOf,
  type Setting,
  settingOf,
} from "../../core/index.ts";
import { AUTH_TYPES } from "../../generated/fields.ts";
import { type AuthTypeRule, ConfigParamsError, describeOrigin, fieldError } from "../../normalize/index.ts";
import { asVariable } from "../advice.ts";
import { type AuthSource, readsProfile } from "../approved.ts";
import { has, JWT_SOURCES, picksHost } from "../field-kinds.ts";
import { keyFormatterOf, type Submission } from "../submission.ts";

/** An auth type, with its fields looked up once. */
interface AuthType extends Pick<AuthTypeRule, "authType" | "method" | "federated"> {
  readonly needs: readonly KnownField[];
  readonly secret: KnownField | undefined;
}

const TYPES: readonly AuthType[] = AUTH_TYPES.map(({ authType, method, federated, needs, secret }) => {
  return {
    authType,
    method,
    federated,
    needs: needs.map((name) => FIELD[name]),
    secret: secret && FIELD[secret],
  };
});

/** The auth types that fields can select, without an `authType`. */
const SELECTABLE = TYPES.filter(({ needs }) => needs.length > 0);
const FEDERATED = SELECTABLE.filter(({ federated }) => federated);

const BY_METHOD = new Map(
  SELECTABLE.map(({ method }) => [
    method,
    SELECTABLE.filter((type) => type.method === method && !type.federated),
  ]),
);

const FILE_SKIPPED =
  "~/.databrickscfg is not read when the settings hold credentials, unless you name a profile (--profile or DATABRICKS_CONFIG_PROFILE).";

interface Selection {
  /** Without the credentials of other methods. `authType` names the method, unless that is still open. */
  readonly settings: Setting[];
  /** The settings that the method needs, if it has them all. */
  readonly credential: readonly Setting[] | undefined;
  /** The one of them that proves the identity. A method that authenticates as the machine has none. */
  readonly secret: Setting | undefined;
}

export interface AuthChoice extends Selection {
  readonly source: AuthSource;
}

export function chooseAuth(submission: Submission): AuthChoice {
  const selection = selectMethod(submission.merged, submission);
  const { settings, credential, secret } = selection;
  const source = sourceOf(selection, submission);
  if (!readsProfile(source) && !settings.some(picksHost)) throw missingHost(submission);
  return { source, settings, credential, secret };
}

function sourceOf({ settings, secret }: Selection, submission: Submission): AuthSource {
  if (secret && submission.isCallers(secret)) return "caller";
  if (mayBeLeftoverToken(submission.merged, submission)) return "profile-or-token";
  if (has(settings, FIELD.profile) || wantsDefaultProfile(settings, submission)) return "profile";
  return has(settings, FIELD.authType) ? "explicit" : "search";
}

/** A shell that names a profile often still holds an old `DATABRICKS_TOKEN`. */
function mayBeLeftoverToken(settings: readonly Setting[], { usesProcessEnv }: Submission): boolean {
  const isFromEnv = (field: KnownField): boolean => settingOf(settings, field)?.layer === "env";
  return (
    usesProcessEnv && isFromEnv(FIELD.token) && isFromEnv(FIELD.profile) && !has(settings, FIELD.authType)
  );
}

/** As in the Go and Python SDKs, the default profile is read only when no layer names a host or a credential. */
function wantsDefaultProfile(
  settings: readonly Setting[],
  { machineAccess, merged, isCallers }: Submission,
): boolean {
  if (machineAccess === "none") return false;
  if (settings.some((setting) => picksHost(setting) || setting.field.auth !== undefined)) return false;
  const authType = settingOf(settings, FIELD.authType);
  if (!authType) return true;
  // The service's `authType` alone selects among the profile's credentials.
  const namesCredential = (setting: Setting): boolean =>
    methodOf(setting) !== undefined || setting.field.sensitive || JWT_SOURCES.has(setting.field);
  return !isCallers(authType) && !merged.some(namesCredential);
}

/** Throws unless the settings complete a method, or the service lets the machine supply what is missing. */
export function selectMethod(settings: readonly Setting[], submission: Submission): Selection {
  const { machineAccess, isCallers } = submission;
  const authType = settingOf(settings, FIELD.authType);
  const isNamed = authType !== undefined && authType.value !== "default";
  const candidates = isNamed
    ? TYPES.filter((type) => type.authType === authType.value)
    : impliedByFields(settings, submission);
  const secretOf = ({ secret }: AuthType): Setting | undefined => secret && settingOf(settings, secret);
  const isComplete = ({ needs }: AuthType): boolean => needs.every((field) => has(settings, field));

  let complete = candidates.filter(isComplete);
  // A search tries federation itself, after the profile and the CLI. Without a search, its turn is now.
  if (complete.length === 0 && !isNamed && machineAccess !== "any" && !settings.some(startsOtherMethod))
    complete = FEDERATED.filter(isComplete);
  const machineMayComplete = isNamed ? machineAccess !== "none" : machineAccess === "any";
  if (complete.length === 0 && !machineMayComplete)
    throw missingCredentials(settings, candidates, submission);

  // A caller's secret wins over the machine's identity, where both are complete.
  const hasCallersSecret = (type: AuthType): boolean => {
    const secret = secretOf(type);
    return secret !== undefined && isCallers(secret);
  };
  const chosen = complete.find(hasCallersSecret) ?? complete[0] ?? (isNamed ? candidates[0] : undefined);
  const kept = settings.filter((setting) => setting !== authType && isUsed(setting, chosen));
  if (!chosen) return { settings: kept, credential: undefined, secret: undefined };

  const { layer, key } = isNamed ? authType : settingOf(settings, chosen.needs[0]!)!;
  const pinned = { field: FIELD.authType, layer, key, value: chosen.authType, isPlain: true };
  if (!mayBeLeftoverToken(settings, submission)) insertSorted(kept, pinned);
  if (complete.length === 0) return { settings: kept, credential: undefined, secret: undefined };
  const needed = chosen.needs.map((field) => settingOf(settings, field)!);
  return { settings: kept, credential: needed.length > 0 ? needed : [pinned], secret: secretOf(chosen) };
}

/** The auth types that the fields point to, when no `authType` names one. */
function impliedByFields(settings: readonly Setting[], submission: Submission): readonly AuthType[] {
  const first = settings.find(methodOf);
  const method = first?.field.auth;
  const rival = settings.find((setting) => (methodOf(setting) ?? method) !== method);
  if (first && rival) {
    const problem = `and ${describeOrigin(first)} belong to different auth methods. Send only one, or pick one with ${keyFormatterOf(submission)(FIELD.authType)}.`;
    throw fieldError("AUTH_CONFLICT", rival, problem);
  }
  // A profile may hold credentials of its own.
  if (!first && has(settings, FIELD.profile)) return [];
  return BY_METHOD.get(method) ?? [];
}

/** Half of another method is a mistake to report, and no reason to fall back on a JWT. */
function startsOtherMethod(setting: Setting): boolean {
  return methodOf(setting) !== undefined && setting.field !== FIELD.clientId;
}

function isUsed(setting: Setting, chosen: AuthType | undefined): boolean {
  const { field } = setting;
  if (chosen?.federated && field.sensitive) return chosen.needs.includes(field);
  if (field.auth !== undefined) return isOn(setting) && (!chosen || field.auth === chosen.method);
  return !chosen || !JWT_SOURCES.has(field) || chosen.needs.includes(field);
}

function missingHost(submission: Submission): ConfigParamsError {
  const message = `No host. Send ${keyFormatterOf(submission)(FIELD.host)}, the address of the workspace.`;
  const skipsFile = submission.machineAccess !== "none" && submission.callerSettings.length === 0;
  const hint = skipsFile ? ` ${FILE_SKIPPED}` : "";
  return new ConfigParamsError("MISSING_HOST", message + hint, { field: FIELD.host.name });
}

function missingCredentials(
  settings: readonly Setting[],
  candidates: readonly AuthType[],
  submission: Submission,
): ConfigParamsError {
  const formatKey = keyFormatterOf(submission);
  const started = candidates.find(({ secret }) => secret !== undefined);
  if (!started) {
    const advice = [
      `No credentials. Send ${formatKey(FIELD.token)}, or ${formatKey(FIELD.clientId)} and ${formatKey(FIELD.clientSecret)}.`,
    ];
    if (submission.hasUnreadAuthorization)
      advice.push(
        'The Authorization header is read only if the service passes aliases: { authorization: "token" }.',
      );
    // This advice is for the service's author, and would only confuse someone who sent an HTTP request.
    if (formatKey === asVariable)
      advice.push("A service that authenticates as itself passes env: process.env or a profile.");
    return new ConfigParamsError("MISSING_CREDENTIALS", advice.join(" "));
  }
  const missing = started.needs.filter((field) => !has(settings, field));
  const given = settings.find((s) => methodOf(s) === started.method) ?? settingOf(settings, FIELD.authType)!;
  const names = missing.map((field) => `${field.name} (${formatKey(field)})`).join(" and ");
  return fieldError(
    "MISSING_CREDENTIALS",
    given,
    `is not enough for ${started.authType}. Also send ${names}.`,
  );
}
