// The outcomes of a run's tasks, which Databricks lists once per attempt, and of a for-each task's iterations.
import type { jobs } from "@databricks/sdk-experimental";

const MAX_EARLIER_ATTEMPTS = 10;
const ENDED = ["TERMINATED", "SKIPPED", "INTERNAL_ERROR"];

export type LastAttempt = jobs.RunTask & { earlier_run_ids?: unknown[] };

type RunState = Pick<jobs.Run, "state" | "status">;

export function lastAttempts(tasks: readonly jobs.RunTask[] = []): LastAttempt[] {
  const byKey = new Map<string, jobs.RunTask[]>();
  for (const task of tasks) byKey.set(task.task_key, [...(byKey.get(task.task_key) ?? []), task]);
  return [...byKey.values()].map((attempts) => {
    const last = attempts.sort(oldestFirst).pop()!;
    const earlier_run_ids = attempts.slice(-MAX_EARLIER_ATTEMPTS).map(({ run_id }) => run_id);
    return attempts.length > 0 ? { ...last, earlier_run_ids } : last;
  });
}

/** By time, which also orders repairs. An attempt that has not begun has only its number. */
function oldestFirst(a: jobs.RunTask, b: jobs.RunTask): number {
  const byTime = a.start_time && b.start_time ? a.start_time - b.start_time : 0;
  return byTime || (a.attempt_number ?? 0) - (b.attempt_number ?? 0);
}

export function stateOf(run: RunState): string {
  return resultOf(run) ?? run.state?.life_cycle_state ?? run.status?.state ?? "UNKNOWN";
}

function resultOf({ state, status }: RunState): string | undefined {
  return state?.result_state ?? status?.termination_details?.code;
}

/** The higher the rank, the more likely it is that this task explains why the run failed. */
export function failureRank(run: RunState): number {
  const state = stateOf(run);
  if (/UPSTREAM|SKIPPED|EXCLUDED|DISABLED|CONCURRENT_RUNS/.test(state)) return 0;
  if (state === "SUCCESS" || !(resultOf(run) || state === "INTERNAL_ERROR")) return 1;
  // One failure often cancels the rest.
  return state.includes("CANCELED") ? 2 : 3;
}

/** It failed or timed out by itself, and was not cancelled or skipped. */
export function hasFailed(run: RunState): boolean {
  return failureRank(run) === 3;
}

export function isActive({ state, status }: RunState): boolean {
  const stage = state?.life_cycle_state ?? status?.state;
  return stage !== undefined && !ENDED.includes(stage);
}

export interface Iterations {
  iteration_counts: Record<string, number>;
  failed_iterations: { run_id: unknown; state: string; attempt_number: number | undefined }[];
}

export function summarize(iterations: readonly jobs.RunTask[]): Iterations {
  const counts: Record<string, number> = { total: iterations.length };
  for (const state of iterations.map(stateOf)) counts[state] = (counts[state] ?? 0) + 1;
  const failed = iterations
    .filter((one) => failureRank(one) > 1)
    .sort((a, b) => failureRank(b) - failureRank(a));
  return {
    iteration_counts: counts,
    failed_iterations: failed.map((one) => {
      return { run_id: one.run_id, state: stateOf(one), attempt_number: one.attempt_number };
    }),
  };
}
