// Calls the REST API's methods by name, for one tool call or statement. The SDK's services are not used, since they hide page tokens.
import { PACKAGE } from "../generated/package.ts";
import { ENDPOINTS, type Method } from "../generated/endpoints.ts";
import { type Actor, credentialsFor } from "./actor.ts";
import { type ApiCall, callApi, isCredentialsError, markAsCredentialsError } from "./api-call.ts";
import { RateLimitError, type HttpResponse, type HttpRequest, readJson } from "../transport/index.ts";
import { toQuery } from "./encode.ts";
import { shareOf } from "./rate-limit.ts";
import { writeJson } from "./write-json.ts";

export type Json = Record<string, unknown>;

/** One method of the REST API. */
export interface Endpoint {
  readonly method: string;
  /** With a `{name}` for each segment that an argument fills, and a `{+name}` for a whole absolute path. */
  readonly path: string;
  readonly query: readonly string[];
  readonly body?: readonly string[];
  /** The arguments that are 64-bit integers. */
  readonly ids: readonly string[];
}

type Options = Partial<Pick<HttpRequest, "headers" | "createCollector" | "startsWork">>;

const USER_AGENT = `${PACKAGE.name}/${PACKAGE.version} nodejs/${process.versions.node}`;

export class Api {
  readonly actor: Actor;
  readonly signal: AbortSignal | undefined;

  /** Shared with the copies that are made of it. */
  readonly #history: { hasSent: boolean };

  constructor(actor: Actor, signal?: AbortSignal, history = { hasSent: false }) {
    this.actor = actor;
    this.signal = signal;
    this.#history = history;
  }

  /** Whether any call so far may have reached Databricks with a valid token. */
  get hasSent(): boolean {
    return this.#history.hasSent;
  }

  /** The same API without the rate limit, for a call that was counted already or must not be rejected. */
  get uncounted(): Api {
    return new Api({ ...this.actor, limiter: undefined }, this.signal, this.#history);
  }

  /** For calls that only add to a result. Together they take at most a quarter of the rate limit. */
  forExtras(): Api {
    const { limiter } = this.actor;
    return new Api(
      { ...this.actor, limiter: limiter && shareOf(limiter, 1 / 4) },
      this.signal,
      this.#history,
    );
  }

  /** The same API without retries, for a caller that makes its own. */
  get unretried(): Api {
    return new Api({ ...this.actor, retry: false }, this.signal, this.#history);
  }

  until(signal: AbortSignal): Api {
    return new Api(this.actor, signal, this.#history);
  }

  /** For code that makes requests of its own. Once that has a token, anything may have been sent. */
  async handOver(): Promise<Actor> {
    await credentialsFor(this.actor).catch(markAsCredentialsError);
    this.#history.hasSent = true;
    return this.actor;
  }

  /** An integer that a number cannot hold comes back as a string. */
  async call<Result = Json>(name: Method, args: Json): Promise<Result> {
    return readJson(await this.send(name, args)) as Result;
  }

  /** Sends those of `args` that the method takes. */
  async send(name: Method, args: Json, options: Options = {}): Promise<HttpResponse> {
    const call = { ...toCall(ENDPOINTS[name], args, options), signal: this.signal };
    try {
      const response = await callApi(this.actor, call);
      this.#history.hasSent = true;
      return response;
    } catch (error) {
      const isOwnLimit = error instanceof RateLimitError && error.source === "pool";
      if (!isOwnLimit && !isCredentialsError(error)) this.#history.hasSent = true;
      throw error;
    }
  }
}

function toCall({ method, path, query, body, ids }: Endpoint, args: Json, options: Options): ApiCall {
  const pick = (names: readonly string[]): Json => {
    const given = names.filter((name) => args[name] !== undefined);
    return Object.fromEntries(
      given.map((name) => [name, ids.includes(name) ? BigInt(args[name] as string) : args[name]]),
    );
  };
  return {
    ...options,
    method,
    path: path.replaceAll(/\{(\+?)(\w+)\}/g, (_, isWholePath: string, key: string) => {
      const escaped = encodeURIComponent(String(args[key]).toWellFormed());
      return isWholePath ? escaped.replaceAll("%2F", "/").replace(/^\/?/, "/") : escaped;
    }),
    query: toQuery(pick(query)),
    headers: {
      accept: "application/json",
      "user-agent": USER_AGENT,
      ...(body && { "content-type": "application/json" }),
      ...options.headers,
    },
    body: body && writeJson(pick(body)),
  };
}
