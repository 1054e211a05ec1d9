// The sockets that every identity shares.
import { X509Certificate } from "node:crypto";
import { setMaxListeners } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import type { Socket } from "node:net";
import { setImmediate } from "node:timers/promises";
import { createSecureContext, rootCertificates } from "node:tls";
import type { buildConnector, Dispatcher } from "undici";
import { InFlight } from "../util/in-flight.ts";
import { isInNoProxyRange } from "./no-proxy.ts";
import type { Dispatch } from "./dispatch.ts";
import { dispatchThrough } from "./fetch-dispatcher.ts";
import {
  type Certificates,
  checkNetworkOptions,
  type NetworkOptions,
  type Product,
  productOf,
} from "./network-options.ts";
import { SocketQuotas } from "./socket-quotas.ts";

const KEEP_ALIVE_MS = 15_000;
const CONNECT_TIMEOUT_MS = 10_000;

const SOCKETS_PER_HOST = 512;

export class Network {
  readonly calls = new InFlight();
  /** Work that has yet to send a request, such as reading a profile or polling a statement. Closing lets it finish. */
  readonly starting = new InFlight();
  readonly sockets: SocketQuotas;
  readonly product: Product | undefined;
  readonly #throughFetch: Dispatch | undefined;
  /** How many requests to a token endpoint have ended in each way. */
  readonly tokenRequests = { ok: 0, error: 0 };
  readonly #extraRoots: readonly string[] | undefined;
  // One for each TLS and proxy setting, so that an unverified socket never serves an identity that verifies TLS.
  readonly #dispatchers = new Map<string, Promise<Dispatcher>>();
  // undici does not destroy a socket that is still connecting.
  readonly #openSockets = new Set<Socket>();
  readonly #shutdown = new AbortController();
  #isClosed = false;
  #closing: Promise<void> | undefined;

  constructor(options: NetworkOptions) {
    checkNetworkOptions(options);
    const { ca, fetch, maxSockets = SOCKETS_PER_HOST } = options;
    this.sockets = new SocketQuotas(maxSockets);
    this.product = productOf(options);
    this.#throughFetch = fetch && dispatchThrough(fetch);
    this.#extraRoots = ca === undefined ? undefined : toPems(ca);
    setMaxListeners(0, this.signal);
  }

  /** Aborts background work on close, after the last call has ended. */
  get signal(): AbortSignal {
    return this.#shutdown.signal;
  }

  assertOpen(): void {
    if (this.#isClosed) throw new Error("The pool is closed.");
  }

  /** Every root to trust, for a client with sockets of its own. It is `undefined` when Node's defaults are enough. */
  get trustedRoots(): string[] | undefined {
    return this.#extraRoots && withDefaultRoots(this.#extraRoots);
  }

  async dispatchTo(origin: string, skipVerify: boolean): Promise<Dispatch> {
    if (this.#throughFetch) return this.#throughFetch;
    const dispatcher = await this.#dispatcher(origin, skipVerify);
    return ({ path, method, headers, body: given }, receiver) => {
      // undici takes any async iterable, though its types do not say so.
      const body = given as Dispatcher.DispatchOptions["body"];
      dispatcher.dispatch(
        { origin, path, method, headers, body, headersTimeout: 0, bodyTimeout: 0 },
        receiver,
      );
    };
  }

  #dispatcher(origin: string, skipVerify: boolean): Promise<Dispatcher> {
    const isDirect = isInNoProxyRange(origin);
    const route = `${skipVerify} ${isDirect}`;
    let dispatcher = this.#dispatchers.get(route);
    if (!dispatcher) {
      dispatcher = this.#open(skipVerify, isDirect);
      this.#dispatchers.set(route, dispatcher);
      dispatcher.catch(() => this.#dispatchers.delete(route));
    }
    return dispatcher;
  }

  /** `lastWork` runs after the calls have ended and before the sockets close. */
  close(lastWork?: () => Promise<unknown>): Promise<void> {
    return (this.#closing ??= this.#close(lastWork));
  }

  async #open(skipVerify: boolean, isDirect: boolean): Promise<Dispatcher> {
    // undici is imported lazily, since it is slow to load and a `Config` with a token never needs it.
    // The path is explicit because Bun resolves "undici" to a stub that cannot dispatch.
    const { buildConnector, EnvHttpProxyAgent, Pool } = await import("undici/index.js");
    const trust = {
      ...(this.#extraRoots && { secureContext: createSecureContext({ ca: this.trustedRoots }) }),
      timeout: CONNECT_TIMEOUT_MS,
    };
    const tls = { ...trust, rejectUnauthorized: !skipVerify };
    try {
      return new EnvHttpProxyAgent({
        ...(isDirect && { noProxy: "*" }),
        connections: this.sockets.perHost,
        keepAliveTimeout: KEEP_ALIVE_MS,
        connect: this.#trackSockets(buildConnector(tls)),
        requestTls: tls,
        // By default a proxy has five minutes to respond to CONNECT.
        clientFactory: (proxy) =>
          new Pool(proxy, {
            connect: this.#trackSockets(buildConnector(trust)),
            headersTimeout: CONNECT_TIMEOUT_MS,
          }),
      });
    } catch {
      // undici's error would reveal the proxy's URL, including its password.
      throw new TypeError("HTTPS_PROXY and HTTP_PROXY must be URLs, such as http://proxy.corp.example:8080.");
    }
  }

  #trackSockets(connector: buildConnector.connector): buildConnector.connector {
    // It returns its socket, though its types do not say so.
    const connect = connector as (...args: Parameters<buildConnector.connector>) => Socket;
    return (target, callback) => {
      const socket = connect(target, callback);
      this.#openSockets.add(socket.once("close", () => this.#openSockets.delete(socket)));
    };
  }

  async #close(lastWork?: () => Promise<unknown>): Promise<void> {
    // An SDK method that has just been called takes a few ticks to reach the transport.
    await setImmediate();
    await this.starting.drained();
    await setImmediate();
    this.#isClosed = true;
    await this.calls.drained();
    await lastWork?.();
    this.#shutdown.abort();
    await Promise.allSettled(
      [...this.#dispatchers.values()].map(async (opening) => (await opening).destroy()),
    );
    for (const socket of this.#openSockets) socket.destroy();
  }
}

function toPems(ca: Certificates): string[] {
  const pems = [ca].flat().map((pem) => (pem instanceof Uint8Array ? Buffer.from(pem).toString() : pem));
  try {
    pems.forEach((pem) => new X509Certificate(pem));
  } catch {
    throw new TypeError("ca must be the text of PEM certificates, not the path of a file.");
  }
  return pems;
}

/** Adds to the default roots, which Node's own `ca` option would replace. */
function withDefaultRoots(pems: readonly string[]): string[] {
  const extraFile = process.env.NODE_EXTRA_CA_CERTS;
  const extra = extraFile && existsSync(extraFile) ? [readFileSync(extraFile, "utf8")] : [];
  return [...rootCertificates, ...extra, ...pems];
}
