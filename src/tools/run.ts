// Runs one tool call, for every way in which a tool can be called. It never rejects: a failure is an outcome too.
import type { Actor } from "../pool/actor.ts";
import { Api, type Json } from "../pool/api.ts";
import type { Waiter } from "../pool/poll.ts";
import type { QueryTag } from "../sql/query-tags.ts";
import type { Log, McpLogEntry } from "./log.ts";
import { ownQueryTags } from "./query-tags.ts";
import { forAgent } from "./sql/advice.ts";
import { errorLogFields, outcomeOf, textForAgent, unwrapAdvice } from "./toolkit/errors.ts";
import type { Toolset } from "./toolbox.ts";
import { withPagingFirst } from "./toolkit/page.ts";
import { type Remedies, USUAL_REMEDIES } from "./toolkit/remedies.ts";
import type { Tool } from "./toolkit/tool.ts";
import { truncateToFit } from "./toolkit/truncate.ts";

const FINGERPRINT_LENGTH = 12;
// A caller can pass any text as a statement's id, even SQL or a token, which must stay out of the log.
const STATEMENT_ID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** What a request came through. It holds no secret. */
export type Via = Readonly<
  Pick<
    McpLogEntry,
    "linkId" | "connectionId" | "externalId" | "portalId" | "signInId" | "user" | "clientName"
  >
>;

/** Who calls the tools, and with which settings. */
export interface ToolSession extends Pick<Waiter, "draining"> {
  readonly toolset: Toolset;
  /** Called only for a tool call, so that listing the tools needs no credentials. */
  actor(this: void): Actor;
  /** A call waits for this first, if the actor's settings may not have been read yet. */
  readonly ready?: (signal: AbortSignal | undefined) => Promise<void>;
  /** The stored connection that it acts as, for the log. */
  readonly connection?: {
    readonly id: string;
    readonly host: string;
    readonly externalId?: string | undefined;
  };
  /** Absent if the caller brought its own credentials. */
  readonly via?: Via;
  readonly remedies?: Remedies;
  /** The operator's tags for statements. Without them, ours are not sent either. */
  readonly queryTags: readonly QueryTag[] | undefined;
  readonly log: Log;
}

export interface ToolFailure {
  /** What went wrong, and what the agent should do next. */
  readonly text: string;
  readonly cause: unknown;
}

export type ToolOutcome = ({ readonly result: Json } | { readonly failure: ToolFailure }) & {
  /** Whether Databricks may have acted on any of the call's requests. */
  readonly hasSent: boolean;
};

export async function runTool(
  session: ToolSession,
  tool: Tool,
  given: unknown,
  { signal, report }: { signal: AbortSignal | undefined } & Pick<Waiter, "report">,
): Promise<ToolOutcome> {
  const startedAt = performance.now();
  const { toolset, draining, connection, via, queryTags, remedies = USUAL_REMEDIES } = session;
  const { name } = tool.listed;
  let api: Api | undefined;
  let statementId = statementIdIn(given);

  const log = (fields: Pick<McpLogEntry, "outcome"> & Partial<McpLogEntry>): void =>
    logSafely(session.log, {
      time: new Date().toISOString(),
      tool: name,
      identity: api?.actor.fingerprint.slice(0, FINGERPRINT_LENGTH) ?? null,
      ...via,
      ...(statementId && { statementId }),
      ...fields,
      durationMs: Math.round(performance.now() - startedAt),
    });

  try {
    api = new Api(session.actor(), signal);
    if (session.ready) await session.ready(signal);
    const result = await tool.run(given, {
      api,
      caller: via ?? {},
      remedies,
      allowWrites: toolset.allowWrites,
      queryTags: queryTags && [...queryTags, ...ownQueryTags({ ...via, tool: name })],
      draining,
      report,
      logStatement: (id) => void (statementId = id ?? statementId),
    });
    const fitted = withPagingFirst(truncateToFit(result));
    log({ outcome: "ok" });
    return { result: fitted, hasSent: api.hasSent };
  } catch (error) {
    const failure = toFailure(error, remedies);
    const host = api?.actor.config.host ?? connection?.host;
    log({
      outcome: signal?.aborted ? "cancelled" : outcomeOf(failure.cause),
      ...(!signal?.aborted && errorLogFields(failure.cause)),
      ...(host && { host }),
      ...(connection && { connectionId: connection.id }),
    });
    return { failure, hasSent: api?.hasSent ?? false };
  }
}

export function toFailure(thrown: unknown, remedies: Remedies = USUAL_REMEDIES): ToolFailure {
  const error = forAgent(thrown, remedies);
  return { text: textForAgent(error, remedies), cause: unwrapAdvice(error) };
}

function statementIdIn(given: unknown): string | undefined {
  const id = (given as Json | null | undefined)?.statement_id;
  return typeof id === "string" && STATEMENT_ID.test(id) ? id : undefined;
}

/** The call has taken effect by now, so a broken log must not make it look failed. */
function logSafely(log: Log, entry: McpLogEntry): void {
  new Promise((resolve) => resolve(log(entry))).catch(() =>
    process.emitWarning("The MCP server's log function threw."),
  );
}
