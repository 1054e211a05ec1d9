import type { ToolEntry } from "../tools/entry.ts";
import { OWN_PAGED, OWN_STRING, PAGED, WAIT } from "./shared.ts";

const FROM_ASKING = { description: "From ask_genie." };

export const GENIE_TOOLS: readonly ToolEntry[] = [
  {
    name: "list_genie_spaces",
    tag: "genie",
    method: "dashboards.Genie.listSpaces",
    description: "Lists Genie spaces. Each answers questions in plain language about its own tables.",
    args: PAGED,
    result: "spaces.space_id spaces.title spaces.description",
  },
  {
    name: "ask_genie",
    tag: "genie",
    method: "dashboards.Genie.startConversation",
    alsoCalls: ["dashboards.Genie.createMessage"],
    effect: "asks",
    readsData: true,
    brings: ["get_genie_answer"],
    description:
      "Asks a Genie space about its data. Returns text, the SQL that Genie wrote, and rows. If it is still working, or there is a next_page_token, go on with get_genie_answer.",
    args: {
      space_id: { description: "From list_genie_spaces." },
      question: { description: "In plain language.", ...OWN_STRING, fills: "content", required: true },
      conversation_id: { description: "An earlier answer's, to follow it up.", ...OWN_STRING },
      wait_seconds: WAIT,
    },
  },
  {
    name: "get_genie_answer",
    tag: "genie",
    readsData: true,
    method: "dashboards.Genie.getMessage",
    alsoCalls: [
      "dashboards.Genie.getMessageAttachmentQueryResult",
      "dashboards.Genie.executeMessageAttachmentQuery",
    ],
    description: "Goes on waiting for Genie, or gives its next page of rows. An expired query is run again.",
    args: {
      space_id: FROM_ASKING,
      conversation_id: FROM_ASKING,
      message_id: FROM_ASKING,
      ...OWN_PAGED,
      wait_seconds: WAIT,
    },
  },
];
