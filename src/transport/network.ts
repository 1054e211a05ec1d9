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
import { SocketQuotas, SOCKETS_PER_HOST } from "./socket-quotas.ts";

const KEEP_ALIVE_MS = 15_000;
const CONNECT_TIMEOUT_MS = 10_000;

/** One or more certificates, as PEM. */
export type Certificates = string | Uint8Array | readonly (string | Uint8Array)[];

export class Network {
  readonly calls = new InFlight();
  /** Work that has yet to send a request, such as reading a profile or polling a statement. Closing lets it finish. */
  readonly starting = new InFlight();
  readonly sockets = new SocketQuotas();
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

  constructor(ca?: Certificates) {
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

  dispatcher(origin: string, skipVerify: boolean): Promise<Dispatcher> {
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
        connections: SOCKETS_PER_HOST,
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
