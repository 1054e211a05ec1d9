// Gateways cut a connection that is silent for 30 to 60 seconds, so a slow response becomes an event stream.
import { withTimeout } from "../util/timeout.ts";

export const KEEP_ALIVE_MS = 10_000;

export function isEventStream({ headers }: Response): boolean {
  return headers.get("content-type")?.startsWith("text/event-stream") ?? false;
}

/**
 * A response that is ready in time is returned as it is, so its status and headers can still tell of a failure.
 * The MCP library sends keep-alives only once a stream has begun, and it begins one at once or not at all.
 */
export async function keepAlive(pending: Promise<Response>, onCancel: () => unknown): Promise<Response> {
  const prompt = await waitFor(pending);
  if (prompt) return prompt;
  const events = eventsOf(pending);
  const body = new ReadableStream<Uint8Array>({
    async pull(controller) {
      const { done, value } = await events.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel: () => void onCancel(),
  });
  return new Response(body, { headers: { "content-type": "text/event-stream", "x-accel-buffering": "no" } });
}

function waitFor(pending: Promise<Response>): Promise<Response | undefined> {
  return withTimeout(pending, { ms: KEEP_ALIVE_MS, onTimeout: () => undefined });
}

async function* eventsOf(pending: Promise<Response>): AsyncGenerator<Uint8Array, void> {
  let response: Response | undefined;
  while (!response) {
    yield Buffer.from(": keepalive\n\n");
    response = await waitFor(pending);
  }
  if (!response.body) return;
  // Progress that comes late begins the library's stream, which has keep-alives of its own.
  if (isEventStream(response)) return yield* response.body;
  for (const message of [await response.json()].flat())
    yield Buffer.from(`event: message\ndata: ${JSON.stringify(message)}\n\n`);
}
