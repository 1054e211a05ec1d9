// Warns of a key that we do not read and that was surely meant for us, since the request then runs in another way
// than its author thinks. A caller chooses keys, so a message is made only of our own names.
import {
  FIELD,
  FIELD_FOR_KEY,
  foreignVariable,
  type KnownField,
  settingOf,
  suggestKey,
  type UnreadKey,
} from "../core/index.ts";
import { warnOnce } from "../util/warnings.ts";
import { isBelow } from "./field-kinds.ts";
import type { Submission } from "./submission.ts";

const FORWARDED_TOKEN = /^x[-_]forwarded[-_]access[-_]token$/i;

/** A guess at what a key means costs an edit distance to every field, and a caller picks how many keys there are. */
const MAX_GUESSES_FOR_CALLER = 8;

export function warnOfIgnoredKeys(submission: Submission): void {
  let guesses = 0;
  for (const unread of submission.unreadKeys) {
    if (submission.isCallers(unread) && !isWellKnown(unread) && ++guesses > MAX_GUESSES_FOR_CALLER) continue;
    const ignored = whyIgnored(unread);
    if (ignored && changesOutcome(ignored.field, unread, submission)) warnOnce(ignored.message);
  }
}

/** The field that a key was meant for, if any, and a message that names the fix. */
export function whyIgnored({ layer, key }: UnreadKey): { field: KnownField; message: string } | undefined {
  if (layer === "env" && FORWARDED_TOKEN.test(key)) {
    const message =
      "X-Forwarded-Access-Token is ignored, so a request that has it runs as the service. " +
      'To run as its user, pass aliases: { "x-forwarded-access-token": "token" }.';
    return { field: FIELD.token, message };
  }
  const meant = suggestKey(layer, key);
  const field = meant && FIELD_FOR_KEY[layer](meant);
  if (!field) return undefined;
  const foreign = layer === "env" ? foreignVariable(key) : undefined;
  const message = foreign
    ? `${foreign.name} is ignored. Set ${meant} instead.`
    : `A key in ${layer} resembles ${meant}, and is ignored. Correct its spelling.`;
  return { field, message };
}

function isWellKnown({ layer, key }: UnreadKey): boolean {
  return layer === "env" && (FORWARDED_TOKEN.test(key) || foreignVariable(key) !== undefined);
}

function changesOutcome(field: KnownField, unread: UnreadKey, submission: Submission): boolean {
  const winner = settingOf(submission.merged, field);
  if (winner && !isBelow(winner, unread)) return false;
  if (!field.sensitive || !submission.isCallers(unread)) return true;
  // Otherwise the request runs on the caller's other secret, or is rejected for having none.
  return submission.serviceHasCredentials && !submission.callerSecret;
}
