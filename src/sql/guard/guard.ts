// Checks a statement and its parameters without holding up other callers.
import { setImmediate } from "node:timers/promises";
import type { sql } from "@databricks/sdk-experimental";
import type { Api } from "../../pool/api.ts";
import { FairSemaphore } from "../../util/fair-semaphore.ts";
import { RejectedStatementError } from "../errors.ts";
import { isolateMarkers } from "./markers.ts";
import { whyNotReadOnly } from "./read-only.ts";
import type { Steps } from "./tokens.ts";

const LONG_STATEMENT = 20_000;

// One long statement at a time, since its tokens take twenty times its size.
const longChecks = new FairSemaphore(1);

/**
 * Throws if the statement may not run. Returns the text to submit, and the API to submit it with, so that it is counted
 * only once.
 */
export async function guardStatement(
  api: Api,
  { statement, parameters = [] }: Pick<sql.ExecuteStatementRequest, "statement" | "parameters">,
  { readOnly }: { readOnly: boolean },
): Promise<{ statement: string; api: Api }> {
  if (!readOnly && parameters.length === 0) return { statement, api };
  function* check(): Steps<string> {
    const reason = readOnly ? yield* whyNotReadOnly(statement) : undefined;
    if (reason) throw new RejectedStatementError("NOT_READ_ONLY", reason);
    return yield* isolateMarkers(statement, parameters);
  }
  if (statement.length < LONG_STATEMENT) return { statement: await run(check(), () => undefined), api };

  // The submission is counted now, so that a call over the rate limit costs no check.
  const { limiter, fingerprint } = api.actor;
  await limiter?.consume(fingerprint);
  const { release } = await longChecks.acquire(fingerprint, 1, api.signal);
  const checked = await run(check(), () => setImmediate(undefined, { signal: api.signal })).finally(release);
  return { statement: checked, api: api.uncounted };
}

async function run<Result>(steps: Steps<Result>, pause: () => Promise<void> | undefined): Promise<Result> {
  let step = steps.next();
  for (; !step.done; step = steps.next()) await pause();
  return step.value;
}
