import { randomUUID } from "node:crypto";
import { inject } from "vitest";
import type { Host } from "./host.ts";
import { mcpAdd } from "./mcp-add.ts";

const PREFIX = "databricks-";
const OFFLINE = { COPILOT_OFFLINE: "true", COPILOT_AUTO_UPDATE: "false" };

export const copilot: Host = {
  name: "Copilot CLI",
  async prompt(sandbox, server, modelUrl) {
    const program = inject("hostPrograms").copilot;
    await sandbox.exec(program, mcpAdd(server), OFFLINE);
    return sandbox.exec(program, ["-p", "Go.", "--allow-tool", "databricks"], {
      ...OFFLINE,
      COPILOT_PROVIDER_BASE_URL: `${modelUrl}/v1`,
      COPILOT_MODEL: "scripted",
    });
  },
  toolsIn: ({ tools }) =>
    tools
      .map((tool: any) => tool.function)
      .filter((tool: any) => tool?.name.startsWith(PREFIX))
      .map(({ name, parameters }: any) => ({ name: name.slice(PREFIX.length), parameters })),
  lastResultIn: ({ messages }) => messages.findLast(({ role }: any) => role === "tool")?.content,
  eventsFor(call) {
    const chunk = { id: randomUUID(), object: "chat.completion.chunk", model: "scripted" };
    const invoked = call && { name: PREFIX + call.name, arguments: JSON.stringify(call.args) };
    const delta = invoked
      ? { tool_calls: [{ index: 0, id: randomUUID(), type: "function", function: invoked }] }
      : { content: "Done." };
    return [
      { ...chunk, choices: [{ index: 0, delta: { role: "assistant", ...delta } }] },
      { ...chunk, choices: [{ index: 0, delta: {}, finish_reason: call ? "tool_calls" : "stop" }] },
    ];
  },
};
