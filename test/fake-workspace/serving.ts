import type { ServerResponse } from "node:http";
import { apiError, type Call, Reply, type Router } from "./router.ts";

export const CHAT_MODEL = "fake-chat";
export const CHAT_COMPLETIONS = "/serving-endpoints/chat/completions";

interface ChatRequest {
  model: string;
  messages: { content: string | { text: string }[] }[];
  stream?: boolean;
}

/** Model serving's OpenAI-compatible API. The one model replies "USER said: PROMPT", and streams it word by word. */
export class Serving {
  /** Awaited after each streamed piece, so that a test can hold back the next. */
  afterPiece: (user: string) => Promise<void> | void = () => undefined;
  /** How many streams the client closed before their end. */
  abandoned = 0;

  constructor(router: Router) {
    router.on(`POST ${CHAT_COMPLETIONS}`, (call) => this.#complete(call));
  }

  #complete({ user, json }: Call): object {
    const { model, messages, stream }: ChatRequest = json();
    if (model !== CHAT_MODEL) throw apiError(404, "ENDPOINT_NOT_FOUND", "The given endpoint does not exist.");
    const { content } = messages.at(-1)!;
    const prompt = typeof content === "string" ? content : content.map(({ text }) => text).join("");
    const reply = `${user} said: ${prompt}`;
    if (stream) return new StreamedReply((response) => this.#stream(response, user, reply));
    const message = { role: "assistant", content: reply };
    return completion("chat.completion", { message, finish_reason: "stop" });
  }

  async #stream(response: ServerResponse, user: string, reply: string): Promise<void> {
    const send = (choice: object) =>
      response.write(`data: ${JSON.stringify(completion("chat.completion.chunk", choice))}\n\n`);
    response.on("close", () => (this.abandoned += response.writableEnded ? 0 : 1));
    response.writeHead(200, { "content-type": "text/event-stream" });
    for (const content of reply.split(/(?= )/)) {
      send({ delta: { role: "assistant", content }, finish_reason: null });
      await this.afterPiece(user);
    }
    send({ delta: {}, finish_reason: "stop" });
    response.end("data: [DONE]\n\n");
  }
}

export function completion(object: string, choice: object): object {
  return { id: "chatcmpl-fake", object, created: 0, model: CHAT_MODEL, choices: [{ index: 0, ...choice }] };
}

/** A response that its handler writes over time. */
class StreamedReply extends Reply {
  readonly #write: (response: ServerResponse) => Promise<void>;

  constructor(write: (response: ServerResponse) => Promise<void>) {
    super(200);
    this.#write = write;
  }

  override send(response: ServerResponse): void {
    this.#write(response).catch(() => response.destroy());
  }
}
