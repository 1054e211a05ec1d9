// Sends a question once, and polls for the answer. Any later error names the ids with which to resume.
import type * as dashboards from "@databricks/sdk-experimental/dist/apis/dashboards/index.js";
import type { ToolArguments } from "../../generated/tools.ts";
import type { Api, Json } from "../../pool/api.ts";
import { AdvisedError, adviseIfStarted, ToolError } from "../toolkit/errors.ts";
import { clip } from "../toolkit/truncate.ts";
import { deadlineIn, poll } from "../../pool/poll.ts";
import type { Handler, ToolContext } from "../toolkit/tool.ts";
import { fetchExcerpt, findId } from "../../sql/excerpt.ts";
import { pageFrom } from "../sql/rows.ts";
import { lastQuery, type Message, type MessageIds, contentOf } from "./message.ts";
import { type RowCursor, readRowCursor, readRows } from "./rows.ts";

const ANSWERED = new Set<string | undefined>(["COMPLETED", "QUERY_RESULT_EXPIRED"]);
const ENDED = new Set([...ANSWERED, "FAILED", "CANCELLED"]);
const STILL_WORKING = "Genie is still working. Do not ask again: call get_genie_answer to go on waiting.";
const MAY_HAVE_ARRIVED = "Genie may have the question already. Asking again would store and run it twice.";

export const askGenie: Handler<"ask_genie"> = async (args, context) => {
  const deadline = deadlineIn(args.wait_seconds);
  const { ids, message } = await send(context.api, args);
  return awaitResult(ids, { message, deadline }, context);
};

export const getGenieAnswer: Handler<"get_genie_answer"> = (
  { page_token, wait_seconds, ...ids },
  context,
) => {
  return awaitResult(ids, { deadline: deadlineIn(wait_seconds), from: readRowCursor(page_token) }, context);
};

async function send(
  api: Api,
  { space_id, conversation_id, question }: ToolArguments["ask_genie"],
): Promise<{ ids: MessageIds; message: Message }> {
  const idsOf = (given: Message): MessageIds | undefined => {
    const conversation = given.conversation_id ?? conversation_id;
    const message_id = given.message_id ?? given.id;
    return conversation && message_id ? { space_id, conversation_id: conversation, message_id } : undefined;
  };
  const explainInterruption = (received: string, error: unknown): unknown => {
    const find = (name: string): string | undefined => findId(received, name);
    const ids = idsOf({ conversation_id: find("conversation_id"), message_id: find("message_id") });
    return ids ? new AdvisedError(error, askedAs(ids)) : error;
  };

  // startConversation returns the message inside a wrapper with its ids. createMessage returns the message itself.
  const response = await fetchExcerpt<Message & Pick<dashboards.GenieStartConversationResponse, "message">>(
    api,
    conversation_id ? "dashboards.Genie.createMessage" : "dashboards.Genie.startConversation",
    { space_id, conversation_id, content: question },
    { range: pageFrom(0), explainInterruption },
  ).catch((error: unknown) => {
    throw adviseIfStarted(error, MAY_HAVE_ARRIVED);
  });
  const message = { status: "SUBMITTED" as const, ...response, ...response.message };
  const ids = idsOf(message);
  if (!ids) throw new ToolError(`Databricks gave no message_id. ${MAY_HAVE_ARRIVED}`);
  return { ids, message };
}

async function awaitResult(
  ids: MessageIds,
  { message, deadline, from }: { message?: Message; deadline: number; from?: RowCursor },
  context: ToolContext,
): Promise<Json> {
  const fetch = (api: Api): Promise<Message> => api.call("dashboards.Genie.getMessage", ids);
  const isRunning = ({ status }: Message): boolean => !ENDED.has(status);
  const describe = ({ status }: Message): string => `Genie is at ${status}, with ${formatIds(ids)}.`;
  try {
    message ??= await fetch(context.api);
    message = await poll(message, { deadline, isRunning, describe, fetch }, context);
    if (isRunning(message)) return { ...ids, state: message.status, note: STILL_WORKING };
    if (ANSWERED.has(message.status)) {
      const answer = { ...ids, state: "COMPLETED", ...(!from && contentOf(message)) };
      const { attachment_id, query } = lastQuery(message) ?? {};
      if (!attachment_id) return answer;
      const hasExpired = message.status === "QUERY_RESULT_EXPIRED";
      const metadata = query?.query_result_metadata;
      const options = { hasExpired, metadata, deadline, from, answer };
      const rows = await readRows({ ...ids, attachment_id }, options, context);
      return { ...answer, ...(rows ?? { state: "EXECUTING_QUERY", note: STILL_WORKING }) };
    }
  } catch (error) {
    // If the first fetch fails, as it does for a wrong id, the error's default advice is the better one.
    if (!message) throw error;
    throw new AdvisedError(error, error instanceof ToolError ? `It has ${formatIds(ids)}.` : askedAs(ids));
  }
  throw failureOf(ids, message);
}

function formatIds({ space_id, conversation_id, message_id }: MessageIds): string {
  return `space_id ${space_id}, conversation_id ${conversation_id} and message_id ${message_id}`;
}

function askedAs(ids: MessageIds): string {
  return `Genie has the question, with ${formatIds(ids)}. Do not ask again: call get_genie_answer.`;
}

function failureOf(ids: MessageIds, message: Message): Error {
  const { status, error } = message;
  const sql = lastQuery(message)?.query?.query;
  const reason = [`Genie's answer is ${status}.`, error?.type, error?.error];
  if (sql) reason.push(`\nIts SQL: ${clip(sql, 2000)}`);
  const advice = error?.type?.startsWith("RATE_LIMIT")
    ? "Wait a minute before you ask again."
    : "It will give no answer. If other words could help, ask again in this conversation.";
  return new AdvisedError(
    new ToolError(reason.filter(Boolean).join(" "), error?.type ?? `GENIE_${status}`),
    `It has ${formatIds(ids)}. ${advice}`,
  );
}
