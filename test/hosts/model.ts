// Stands in for a host's model. A script decides each call from the results so far.
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import type { Host, McpServer, ShownTool, ToolCall } from "./host.ts";
import { listen } from "./loopback.ts";
import type { Sandbox } from "./sandbox.ts";

/** Yields each call, and gets back the text that the host gave the model for it. */
export type Script<Outcome> = Generator<ToolCall, Outcome, string>;

export async function converse<Outcome>(
  host: Host,
  sandbox: Sandbox,
  server: McpServer,
  script: Script<Outcome>,
) {
  let tools: ShownTool[] = [];
  let step: IteratorResult<ToolCall, Outcome> | undefined;
  let failure: unknown;

  function nextCall(request: unknown): ToolCall | undefined {
    try {
      tools = host.toolsIn(request);
      step = script.next(host.lastResultIn(request) ?? "");
      return step.done ? undefined : step.value;
    } catch (error) {
      // A host would retry an error response, so the model ends its turn instead.
      failure = error;
      return undefined;
    }
  }

  const model = createServer((request, response) => {
    // A host may first check that the address responds.
    if (request.method !== "POST") return void response.writeHead(404).end();
    void json(request).then((body) => {
      const events = host.eventsFor(nextCall(body)).map(toEvent);
      response.writeHead(200, { "content-type": "text/event-stream" }).end(events.join(""));
    });
  });
  const output = await host.prompt(sandbox, server, await listen(model));
  if (failure) throw failure;
  if (!step?.done) throw new Error(`${host.name} ended before the script did: ${JSON.stringify(output)}`);
  return { tools, outcome: step.value };
}

/** Anthropic's client reads an event's type from its name. */
function toEvent(event: { type?: string }): string {
  return `${event.type ? `event: ${event.type}\n` : ""}data: ${JSON.stringify(event)}\n\n`;
}

/** A call that must succeed. Hosts put text of their own around the result. */
export function* call(name: string, args: object = {}): Script<any> {
  const text = yield { name, args };
  try {
    return JSON.parse(text.slice(text.indexOf("{"), text.lastIndexOf("}") + 1));
  } catch {
    throw new Error(
      `The model did not get a whole result from ${name}, but ${text.length} characters: ${text}`,
    );
  }
}
