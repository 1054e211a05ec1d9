// Trust rule 3: the service's credentials stay where the service put them.
import { FIELD, type KnownField, type Setting, settingOf } from "../../core/index.ts";
import { AUTH_TYPES } from "../../generated/fields.ts";
import { ConfigParamsError, describeOrigin, type Origin, fieldError } from "../../normalize/index.ts";
import { trustHint } from "../advice.ts";
import { readsProfile } from "../approved.ts";
import { isBelow, isCredential, isMachineSetting, picksHost } from "../field-kinds.ts";
import { hostChanges, keyFormatterOf, type Submission } from "../submission.ts";
import { type AuthChoice, selectMethod } from "./auth-choice.ts";

/** The fields that say whose secret it is: a user name or a client id. */
const PRINCIPALS: ReadonlySet<KnownField> = new Set(
  AUTH_TYPES.flatMap(({ needs: [first], secret }) =>
    first && secret && first !== secret ? [FIELD[first]] : [],
  ),
);

/** Returns the settings to authenticate with. If a caller's secret is used, the machine's settings are dropped. */
export function protectServiceCredentials(submission: Submission, choice: AuthChoice): readonly Setting[] {
  if (choice.source === "caller") {
    rejectBorrowedPrincipal(submission, choice);
    return choice.settings.filter((setting) => !isMachineSetting(setting));
  }
  rejectDiscardedSecret(submission, choice);
  rejectChanges(submission, choice);
  return choice.settings;
}

/** A caller may use the service's client id or user name only if the service has no credentials and its host is unchanged. */
function rejectBorrowedPrincipal(submission: Submission, { credential = [] }: AuthChoice): void {
  const { isCallers, serviceSettings } = submission;
  const borrowed = credential.find((setting) => PRINCIPALS.has(setting.field) && !isCallers(setting));
  const secret = credential.find(({ field }) => field.sensitive);
  if (!borrowed || !secret || !isBelow(borrowed, secret)) return;

  const hasCredentials = serviceSettings.some(
    (setting) => setting.field.sensitive || isMachineSetting(setting),
  );
  const leavesHost = serviceSettings.some(picksHost) && hostChanges(submission).length > 0;
  if (!hasCredentials && !leavesHost) return;
  const missing = `${borrowed.field.name} (${keyFormatterOf(submission)(borrowed.field)})`;
  throw fieldError("MISSING_CREDENTIALS", secret, `is not enough. Also send your own ${missing}.`);
}

/** On the service's credentials, a caller may change compute and timeouts, and nothing else. */
function rejectChanges(submission: Submission, { settings, source }: AuthChoice): void {
  const changes = submission.callerSettings.filter(({ field }) => field.affectsIdentity);
  if (changes.length === 0) return;

  const original = withoutCaller(submission);
  const valueIn = (list: readonly Setting[], { field }: Setting): unknown => {
    const value = settingOf(list, field)?.value;
    // `false` equals unset, unless a profile could set the field. A profile never sets `skipVerify`.
    return value === false && (field === FIELD.skipVerify || !readsProfile(source)) ? undefined : value;
  };
  const differs = (setting: Setting): boolean =>
    setting.field.affectsIdentity &&
    valueIn(settings, setting) !== valueIn(original ?? submission.serviceSettings, setting);
  if (original && !settings.some(differs) && !original.some(differs)) return;

  const offending = changes.find(differs) ?? changes[0]!;
  const problem =
    "cannot change while the request runs on the service's credentials. Remove it, or send your own.";
  throw fieldError("CREDENTIALS_BOUND", offending, `${problem} ${trustHint(offending)}`);
}

/** The settings that the service's layers give alone, if they make an auth method. */
function withoutCaller(submission: Submission): Setting[] | undefined {
  try {
    return selectMethod(submission.serviceSettings, submission).settings;
  } catch (error) {
    if (error instanceof ConfigParamsError) return undefined;
    throw error;
  }
}

/**
 * A request that arrived with a caller's secret never runs as the service. Otherwise a caller could switch off the
 * credential that a proxy added. Only a complete credential in a later trusted layer may replace it.
 */
function rejectDiscardedSecret(submission: Submission, { credential }: AuthChoice): void {
  const { callerSecret, callerSettings, isCallers } = submission;
  if (!callerSecret) return;
  if (credential?.every((setting) => !isCallers(setting) && isBelow(callerSecret, setting))) return;

  const isOther = ({ layer, key }: Origin): boolean =>
    layer !== callerSecret.layer || key !== callerSecret.key;
  const offending = callerSettings.findLast((setting) => isCredential(setting) && isOther(setting));
  const outcome = "so the request would run as the service. Send one complete credential, once.";
  const problem = offending
    ? `switches off ${describeOrigin(callerSecret)}`
    : "is incomplete, cleared or sent after a blank value";
  throw fieldError("CREDENTIALS_BOUND", offending ?? callerSecret, `${problem}, ${outcome}`);
}
