import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { onTestFinished } from "vitest";

/** Passes TCP on to a port on loopback, as a load balancer or a NAT does, and fails as they do. */
export class Relay {
  port = 0;
  /** Where new connections go. Open ones stay where they are. */
  target: number;
  /** How long a new connection waits before it is passed on. */
  delayMs = 0;
  /** How many connections it has accepted. */
  opened = 0;
  readonly #clients = new Set<Socket>();
  #isCut = false;

  private constructor(target: number) {
    this.target = target;
  }

  /** It closes when the current test ends. */
  static async start(target: number): Promise<Relay> {
    const relay = new Relay(target);
    const server = createServer((client) => relay.#accept(client));
    await once(server.listen(0, "127.0.0.1"), "listening");
    relay.port = (server.address() as AddressInfo).port;
    onTestFinished(() => {
      relay.cut();
      server.close();
    });
    return relay;
  }

  get open(): number {
    return this.#clients.size;
  }

  /** The same URL, by way of the relay. */
  before(url: string): string {
    return Object.assign(new URL(url), { port: this.port }).href;
  }

  /** Resets every connection, new ones too, until `mend`. */
  cut(): void {
    this.#isCut = true;
    for (const client of this.#clients) client.resetAndDestroy();
  }

  mend(): void {
    this.#isCut = false;
  }

  /** Forgets the open connections. Each client learns that from a reset, when it next sends. */
  forget(): void {
    for (const client of this.#clients)
      client
        .unpipe()
        .once("data", () => client.resetAndDestroy())
        .resume();
  }

  #accept(client: Socket): void {
    this.opened++;
    client.on("error", () => {});
    if (this.#isCut) return void client.resetAndDestroy();
    this.#clients.add(client);
    const timer = setTimeout(() => {
      const upstream = connect(this.target, "127.0.0.1").on("error", () => client.destroy());
      client.on("close", () => upstream.destroy());
      client.pipe(upstream).pipe(client);
    }, this.delayMs);
    client.on("close", () => {
      clearTimeout(timer);
      this.#clients.delete(client);
    });
  }
}
