import { type ChildProcess, spawn } from "node:child_process";
import { randomInt } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { Redis, type RedisOptions } from "ioredis";
import { onTestFinished } from "vitest";

/** A real redis-server on loopback, which writes nothing to disk. */
export class RedisServer {
  readonly port: number;
  readonly #directory: string;
  readonly #moreFlags: string[];
  #process: ChildProcess | undefined;

  private constructor(port: number, directory: string, moreFlags: string[]) {
    this.#moreFlags = moreFlags;
    this.#directory = directory;
    this.port = port;
  }

  /** It is killed when the current test ends. A test that turns persistence on gives it a `directory`. */
  static async start(directory: string = tmpdir(), moreFlags: string[] = []): Promise<RedisServer> {
    const server = new RedisServer(await freePort(), directory, moreFlags);
    onTestFinished(() => server.kill());
    await server.restart();
    return server;
  }

  /** A ready client, which is disconnected when the current test ends. */
  async connect(options: Omit<RedisOptions, "replyMapping"> = {}): Promise<Redis> {
    const client = new Redis({ host: "127.0.0.1", port: this.port, lazyConnect: true, ...options });
    // Tests take the server away on purpose, and ioredis logs an error that nobody listens for.
    client.on("error", () => {});
    onTestFinished(() => client.disconnect());
    await client.connect();
    return client;
  }

  /** Comes up empty, on the same port. */
  async restart(): Promise<void> {
    await this.kill();
    const flags = ["--bind", "127.0.0.1", "--port", String(this.port), "--save", "", "--appendonly", "no"];
    const child = spawn(
      "redis-server",
      [...flags, "--dbfilename", `none-${this.port}.rdb`, ...this.#moreFlags],
      {
        cwd: this.#directory,
      },
    );
    this.#process = child;
    await new Promise<void>((resolve, reject) => {
      let log = "";
      const read = (chunk: Buffer): void => {
        log += chunk.toString();
        if (log.includes("Ready to accept connections")) resolve();
      };
      child.stdout.on("data", read);
      child.stderr.on("data", read);
      child.on("error", (cause) =>
        reject(new Error("redis-server did not run. Is it installed?", { cause })),
      );
      child.on("close", () => reject(new Error(`redis-server stopped:\n${log}`)));
    });
  }

  async kill(): Promise<void> {
    const child = this.#process;
    this.#process = undefined;
    if (child?.kill("SIGKILL")) await once(child, "exit");
  }

  /** Its sockets stay open, and nothing responds. */
  freeze(): void {
    this.#process?.kill("SIGSTOP");
  }

  thaw(): void {
    this.#process?.kill("SIGCONT");
  }
}

const PORTS_PER_WORKER = 500;

/**
 * The port lies unbound until Redis starts, and again while it is down. So it is below the range that the system
 * hands out to other sockets, in a block of this worker's own.
 */
export async function freePort(): Promise<number> {
  const first = 20_000 + Number(process.env.VITEST_POOL_ID ?? 0) * PORTS_PER_WORKER;
  for (;;) {
    const port = first + randomInt(PORTS_PER_WORKER);
    const server = createServer();
    try {
      await once(server.listen(port, "127.0.0.1"), "listening");
      await once(server.close(), "close");
      return port;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EADDRINUSE") throw error;
    }
  }
}
