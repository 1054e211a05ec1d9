// What an agent needs of a message's attachments.
import type * as dashboards from "@databricks/sdk-experimental/dist/apis/dashboards/index.js";
import type { Json } from "../../pool/api.ts";

export type Message = Partial<dashboards.GenieMessage>;
export type MessageIds = Record<"space_id" | "conversation_id" | "message_id", string>;
type Attachment = NonNullable<Message["attachments"]>[number];

/** Genie may correct itself, so only its last query counts. */
export function lastQuery({ attachments }: Message): Attachment | undefined {
  return attachments?.findLast(({ query }) => query);
}

export function contentOf(message: Message): Json {
  const attachments = message.attachments ?? [];
  const first = attachments.findIndex(({ query }) => query);
  const last = attachments.findLastIndex(({ query }) => query);
  // The attachments between the first query and the last describe attempts that Genie abandoned.
  const kept = attachments.filter((_, index) => index <= first || index >= last);
  const query = lastQuery(message)?.query;
  const words = {
    text: kept.flatMap(({ text }) => text?.content ?? []).join("\n\n"),
    sql: query?.query,
    sql_description: query?.description,
    sql_parameters: query?.parameters,
    suggested_questions: kept.flatMap(({ suggested_questions }) => suggested_questions?.questions ?? []),
  };
  return Object.fromEntries(Object.entries(words).filter(([, value]) => value?.length));
}
