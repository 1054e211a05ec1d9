import { randomUUID } from "node:crypto";
import { inject } from "vitest";
import type { Host } from "./host.ts";
import { mcpAdd } from "./mcp-add.ts";
import type { Sandbox } from "./sandbox.ts";

const PREFIX = "mcp__databricks__";

export const CLAUDE_OFFLINE = {
  CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: "1",
  DISABLE_TELEMETRY: "1",
  DISABLE_ERROR_REPORTING: "1",
  DISABLE_AUTOUPDATER: "1",
};

export const claude: Host = {
  name: "Claude Code",
  async prompt(sandbox, server, modelUrl) {
    await sandbox.exec(inject("hostPrograms").claude, mcpAdd(server), CLAUDE_OFFLINE);
    return promptClaude(sandbox, modelUrl);
  },
  toolsIn: ({ tools }) =>
    tools
      .filter(({ name }: any) => name.startsWith(PREFIX))
      .map((tool: any) => ({ name: tool.name.slice(PREFIX.length), parameters: tool.input_schema })),
  lastResultIn({ messages }) {
    const blocks = messages.flatMap(({ content }: any) => content);
    const content = blocks.findLast(({ type }: any) => type === "tool_result")?.content;
    return Array.isArray(content) ? content.map(({ text }) => text).join("\n") : content;
  },
  eventsFor(call) {
    const usage = { input_tokens: 1, output_tokens: 1 };
    const message = {
      id: `msg_${randomUUID()}`,
      type: "message",
      role: "assistant",
      model: "scripted",
      content: [],
      usage,
    };
    const [content_block, delta] = call
      ? [
          { type: "tool_use", id: `toolu_${randomUUID()}`, name: PREFIX + call.name, input: {} },
          { type: "input_json_delta", partial_json: JSON.stringify(call.args) },
        ]
      : [
          { type: "text", text: "" },
          { type: "text_delta", text: "Done." },
        ];
    return [
      { type: "message_start", message },
      { type: "content_block_start", index: 0, content_block },
      { type: "content_block_delta", index: 0, delta },
      { type: "content_block_stop", index: 0 },
      { type: "message_delta", delta: { stop_reason: call ? "tool_use" : "end_turn" }, usage },
      { type: "message_stop" },
    ];
  },
};

/** Runs one prompt, with the server that is registered already. */
export function promptClaude(sandbox: Sandbox, modelUrl: string, variables: Record<string, string> = {}) {
  return sandbox.exec(inject("hostPrograms").claude, ["-p", "Go.", "--allowedTools", "mcp__databricks"], {
    ...CLAUDE_OFFLINE,
    ANTHROPIC_BASE_URL: modelUrl,
    ANTHROPIC_AUTH_TOKEN: "made-up",
    // Otherwise the model gets only the tools' names, and must search for the rest.
    ENABLE_TOOL_SEARCH: "false",
    ...variables,
  });
}
