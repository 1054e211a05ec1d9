// MCP's stateless Streamable HTTP transport. Headers are held back until the first keep-alive, so that a tool call
// can add rate limit headers.
import {
  createMcpHandler,
  isLegacyRequest,
  type Server,
  WebStandardStreamableHTTPServerTransport,
} from "@modelcontextprotocol/server";
import type { ToolOutcome } from "../tools/run.ts";
import { RateLimitError } from "../transport/index.ts";
import { tryParseJson } from "../util/try-json.ts";
import { deliver, type Delivery } from "./delivery.ts";
import { isEventStream, KEEP_ALIVE_MS, keepAlive } from "./keep-alive.ts";
import { createProtocolServer, type Session } from "./protocol.ts";
import { rpcError } from "./rpc-error.ts";

export const BODY_PARSER_ADVICE =
  "If a body parser such as express.json() has read it, mount this server before the parser.";
const ACCEPTS_JSON = /^$|application\/(?:json|\*)|\*\/\*/i;

interface Message {
  id?: unknown;
  method?: unknown;
  params?: { _meta?: { progressToken?: unknown } };
}

/** Decides whether the server has capacity for a request, and learns when its response has been sent. */
export interface Admission {
  /** Returns an error response unless there is capacity for this many responses at once. */
  admit(responseCount: number): Response | undefined;
  /** Keeps the capacity reserved while the response is streamed. */
  holdForDelivery(): Delivery;
}

export interface Served {
  readonly response: Response;
  /** How each of the request's tool calls ended. It is absent if the response began while one was running. */
  readonly outcomes?: readonly ToolOutcome[] | undefined;
}

export class McpOverHttp {
  readonly #handler = createMcpHandler(({ authInfo }) => authInfo?.extra?.server as Server, {
    keepAliveMs: KEEP_ALIVE_MS,
  });

  /** `text` is the body of a POST. */
  async serve(request: Request, text: string, given: Session, admission: Admission): Promise<Served> {
    // The library misses a disconnect that happened before it was called.
    if (request.signal.aborted) return { response: clientClosed() };
    const body = tryParseJson(text);
    const messages = [body].flat() as (Message | null)[];
    const isBatch = Array.isArray(body);
    const needsCapacity = isBatch || messages[0]?.method === "tools/call";
    const rejection =
      rejectMalformed(text, body, messages) ?? (needsCapacity ? admission.admit(messages.length) : undefined);
    if (rejection) return { response: rejection };

    const outcomes: ToolOutcome[] = [];
    let callCount = 0;
    const server = createProtocolServer({
      ...given,
      onCall(call) {
        callCount++;
        void call.then((outcome) => outcomes.push(outcome));
        given.onCall(call);
      },
    });
    const acceptsStream = request.headers.get("accept")?.includes("text/event-stream");
    // Progress needs a stream.
    if (!acceptsStream) for (const message of messages) delete message?.params?._meta?.progressToken;
    const wantsProgress = messages.some((message) => message?.params?._meta?.progressToken !== undefined);
    // `authInfo` is the only value that the library passes on to its server factory.
    const authInfo = { token: "", clientId: "", scopes: [], extra: { server } };
    const pending =
      !wantsProgress && (await isLegacyRequest(request, body))
        ? serveAsJson(request, body, server)
        : this.#handler.fetch(request, { parsedBody: body, authInfo });
    let response = await (acceptsStream ? keepAlive(pending, () => server.close()) : pending);
    if ((isEventStream(response) || isBatch) && response.body)
      response = new Response(await deliver(response.body, admission.holdForDelivery()), response);

    for (const [name, value] of Object.entries(rateLimitHeaders(outcomes))) response.headers.set(name, value);
    response.headers.set("cache-control", "no-store, no-transform");
    return { response, outcomes: outcomes.length === callCount ? outcomes : undefined };
  }

  close(): Promise<void> {
    return this.#handler.close();
  }
}

function rejectMalformed(
  text: string,
  body: unknown,
  messages: readonly (Message | null)[],
): Response | undefined {
  if (body === undefined) {
    const problem = text ? "is not JSON." : `is empty. ${BODY_PARSER_ADVICE}`;
    return rpcError(400, `Parse error: the body ${problem}`, undefined, -32_700);
  }
  if (!wouldHang(messages)) return undefined;
  return rpcError(400, "A batch may not repeat an id, or cancel a request.", undefined, -32_600);
}

function rateLimitHeaders(outcomes: readonly ToolOutcome[]): Readonly<Record<string, string>> {
  const causes = outcomes.map((outcome) => "failure" in outcome && outcome.failure.cause);
  return causes.findLast((cause) => cause instanceof RateLimitError)?.headers ?? {};
}

/**
 * For clients of the 2025 protocol. The library's handler would send them an event stream, whose headers
 * leave before the tool ends.
 */
async function serveAsJson(request: Request, parsedBody: unknown, server: Server): Promise<Response> {
  const transport = new WebStandardStreamableHTTPServerTransport({
    sessionIdGenerator: undefined,
    enableJsonResponse: true,
  });
  await server.connect(transport);
  try {
    return await new Promise((resolve, reject) => {
      const onAbort = (): void => resolve(clientClosed());
      if (request.signal.aborted) return onAbort();
      request.signal.addEventListener("abort", onAbort);
      transport.handleRequest(acceptingBoth(request), { parsedBody }).then(resolve, reject);
    });
  } finally {
    // This also aborts a tool that is still running.
    await server.close();
  }
}

/** The library rejects a client that does not accept event streams, even when it is going to send JSON. */
function acceptingBoth(request: Request): Request {
  const [accept, both] = [request.headers.get("accept") ?? "", "application/json, text/event-stream"];
  if (accept === both || !ACCEPTS_JSON.test(accept)) return request;
  const headers = new Headers([...request.headers]);
  headers.set("accept", both);
  return new Request(request.url, { method: "POST", headers });
}

function clientClosed(): Response {
  return new Response(null, { status: 499 });
}

/** The library waits for one response to each request of a batch. */
function wouldHang(messages: readonly (Message | null)[]): boolean {
  const ids = messages.flatMap((message) =>
    message?.method && message.id !== undefined ? [message.id] : [],
  );
  const cancels = messages.some((message) => message?.method === "notifications/cancelled");
  return new Set(ids).size < ids.length || (cancels && ids.length > 0);
}
