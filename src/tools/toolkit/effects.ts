import type { Annotations } from "./definition.ts";

interface Effect {
  /** A read-only server does not offer it. */
  readonly writes: boolean;
  readonly annotations: Annotations;
}

const NO_HINTS: Annotations = {
  readOnlyHint: false,
  destructiveHint: false,
  idempotentHint: false,
  openWorldHint: false,
};

/** What a tool does to the workspace. */
export const EFFECTS: Record<"reads" | "withdraws" | "asks" | "starts" | "stops" | "anything", Effect> = {
  reads: effect(false, { readOnlyHint: true, idempotentHint: true }),
  /** Cancels work that the caller started. */
  withdraws: effect(false, { idempotentHint: true }),
  /** Changes no data, but is recorded, and gives a different result each time. */
  asks: effect(false, { readOnlyHint: true }),
  starts: effect(true, { idempotentHint: true }),
  /** May end work that is under way. */
  stops: effect(true, { destructiveHint: true, idempotentHint: true }),
  /** Runs someone's code, which may reach beyond the workspace. */
  anything: effect(true, { destructiveHint: true, openWorldHint: true }),
};

function effect(writes: boolean, hints: Partial<Annotations>): Effect {
  return { writes, annotations: { ...NO_HINTS, ...hints } };
}
