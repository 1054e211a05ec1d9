// The guide's three agents, each with the real library, a scripted model and two tenants at once.
import { createDatabricksProvider } from "@databricks/ai-sdk-provider";
import type { Identity } from "dbx-tools-config/pool";
import type { AgentTool } from "dbx-tools-config/tools";
import OpenAI from "openai";
import { expect, test } from "vitest";
import { setUpInMemory } from "../connections/memory-place.ts";
import { CHAT_COMPLETIONS, CHAT_MODEL, completion } from "../fake-workspace/serving.ts";
import { gate } from "../support/pooled.ts";
import { importExample, readExample } from "./examples.ts";

const load = (marker: string) => importExample<any>(readExample("docs/own-agent.md", marker));
const endpointOf = ({ host, fetch }: Identity) => ({ baseURL: `${host}/serving-endpoints`, fetch });
const openaiFor = (identity: Identity) => new OpenAI({ ...endpointOf(identity), apiKey: "unused" });

type Ask = (identity: Identity, tools: AgentTool[]) => Promise<string>;

const AGENTS: Record<string, () => Promise<Ask>> = {
  async "the AI SDK"() {
    const { ask } = await load("generateText");
    return (identity, tools) =>
      ask(createDatabricksProvider(endpointOf(identity)).chatCompletions(CHAT_MODEL), tools, "Hello");
  },
  async openai() {
    const { ask } = await load("runTools");
    return (identity, tools) => ask(openaiFor(identity), CHAT_MODEL, tools, "Hello");
  },
  async "@openai/agents"() {
    const [{ ask }, { OpenAIChatCompletionsModel }] = [await load("Runner"), await import("@openai/agents")];
    return (identity, tools) =>
      ask(new OpenAIChatCompletionsModel(openaiFor(identity) as never, CHAT_MODEL), tools, "Hello");
  },
};

/** It tries to write, then reads, and then replies with all that the tools told it. */
function nextMessage(messages: { role: string; content: unknown }[]): object {
  const results = messages.filter(({ role }) => role === "tool").map(({ content }) => content);
  const statement = ["DROP TABLE orders", "SELECT owner FROM orders"][results.length];
  if (!statement)
    return { message: { role: "assistant", content: JSON.stringify(results) }, finish_reason: "stop" };
  const call = { name: "execute_sql", arguments: JSON.stringify({ statement }) };
  const tool_calls = [{ id: `call_${results.length}`, type: "function", function: call }];
  return { message: { role: "assistant", content: null, tool_calls }, finish_reason: "tool_calls" };
}

test.each(Object.entries(AGENTS))(
  "%s gives each tenant its own rows, and the model our advice",
  async (_, start) => {
    const { workspace, connections, connectUser } = await setUpInMemory();
    const [ask, { toolsFor }] = [await start(), await load("toolsFor")];
    workspace.statements.plan = (_request, user) => ({ columns: ["owner"], rows: [[`row of ${user}`]] });
    const [offered, bothAsked] = [new Map<string, any[]>(), gate()];
    workspace.router.on(`POST ${CHAT_COMPLETIONS}`, async ({ json, user }) => {
      if (offered.set(user, json().tools).size === 2) bothAsked.open();
      await bothAsked.opened;
      return completion("chat.completion", nextMessage(json().messages));
    });

    const ids = [await connectUser("ada"), await connectUser("bob")];
    const replies = await Promise.all(
      ids.map(async (id) => ask(await connections.identity(id), await toolsFor(connections, id))),
    );
    expect(replies.map((reply) => reply.match(/read-only|row of \w+/g)?.slice(-2))).toEqual([
      ["read-only", "row of ada"],
      ["read-only", "row of bob"],
    ]);
    expect(workspace.statements.all.size).toBe(2);
    const sent = offered.get("ada")!.find((tool) => tool.function.name === "execute_sql");
    expect(sent.function.parameters).toMatchObject({ required: ["statement"] });
  },
);
