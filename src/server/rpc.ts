// Serves MCP requests, reading a body and running its calls only when there is capacity for them.
import type { Report } from "../connections/events.ts";
import { idsForLog } from "../connections/views.ts";
import { rpcError } from "../mcp/rpc-error.ts";
import { McpOverHttp, type Served } from "../mcp/http.ts";
import type { Session } from "../mcp/protocol.ts";
import type { Actor } from "../pool/actor.ts";
import { InFlight } from "../util/in-flight.ts";
import { Capacity, FREE_BODY_BYTES, Reservation } from "./capacity.ts";
import type { AppContext } from "./context.ts";

const MAX_BODY_BYTES = 4 << 20;
// Without a time limit, a body that trickles in would hold its permit for ever.
const READ_TIMEOUT_MS = 60_000;

type SharedByRequests = Pick<Session, "log" | "queryTags" | "draining">;

export class RpcEndpoint {
  readonly capacity = new Capacity();
  readonly #overHttp = new McpOverHttp();
  readonly #calls = new InFlight();
  readonly #shared: SharedByRequests;
  readonly #report: Report;

  constructor(shared: SharedByRequests, report: Report) {
    this.#shared = shared;
    this.#report = report;
  }

  readonly serve = async ({
    req: { raw: request },
    var: { access },
    env: { hangUp },
  }: AppContext): Promise<Served> => {
    if (request.method !== "POST")
      return { response: rpcError(405, "This server is stateless, and takes only POST.", { allow: "POST" }) };
    let resolved: Actor | undefined;
    const actor = (): Actor => (resolved ??= access.actor());

    // Operators match on this released event name.
    const onStall = (): void =>
      this.#report({ event: "answer_unread", ...(access.connection && idsForLog(access.connection)) });
    const reservation = new Reservation(this.capacity, actor, { onStall, hangUp });
    const onCall: Session["onCall"] = (call) => void reservation.work.track(this.#calls.track(call));
    try {
      const text = await readBody(request, reservation);
      if (typeof text !== "string") return { response: text };
      const session = { ...access, ...this.#shared, actor, onCall };
      return await this.#overHttp.serve(request, text, session, reservation);
    } finally {
      void reservation.release();
    }
  };

  async close(): Promise<void> {
    await this.#calls.settled();
    await this.#overHttp.close();
  }
}

/** Returns the body's text, or an error response. A body that ends early counts as empty. */
async function readBody(request: Request, reservation: Reservation): Promise<string | Response> {
  const tooLarge = (): Response => rpcError(413, `The body is over ${MAX_BODY_BYTES >> 20} MiB.`);
  const declared = Number(request.headers.get("content-length"));
  if (declared > MAX_BODY_BYTES) return tooLarge();
  // Creating a stream costs more than the rest of reading a small body.
  if (declared > 0 && declared <= FREE_BODY_BYTES && !request.headers.has("content-encoding")) {
    const text = await request.text().catch(() => "");
    return text.length > MAX_BODY_BYTES ? tooLarge() : text;
  }
  const reader = request.body?.getReader() as ReadableStreamDefaultReader<Uint8Array> | undefined;
  const chunks: Uint8Array[] = [];
  let size = 0;
  let admitted = FREE_BODY_BYTES;
  let timer: NodeJS.Timeout | undefined;
  try {
    for (;;) {
      const chunk = (await reader?.read())?.value;
      if (!chunk) break;
      chunks.push(chunk);
      size += chunk.length;
      if (size > MAX_BODY_BYTES) return tooLarge();
      if (size <= admitted) continue;
      // A body can be longer than its Content-Length, for example once it is decompressed.
      const more = (declared >= size ? declared : MAX_BODY_BYTES) - admitted;
      const rejection = await reservation.admitBody(more);
      if (rejection) return rejection;
      admitted += more;
      timer ??= setTimeout(() => void reader?.cancel().catch(() => undefined), READ_TIMEOUT_MS);
    }
    return new TextDecoder().decode(Buffer.concat(chunks));
  } catch {
    return "";
  } finally {
    clearTimeout(timer);
    reader?.releaseLock();
  }
}
