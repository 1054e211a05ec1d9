import { whyNotReadOnly as check } from "../../src/sql/guard/read-only.ts";

/** The read-only check, without its pauses. */
export function whyNotReadOnly(sql: string): string | undefined {
  const steps = check(sql);
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}
