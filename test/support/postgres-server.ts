// It does not import vitest, so that the benchmarks can use it too.
import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, chownSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const outputOf = (program: string, ...args: string[]): string =>
  execFileSync(program, args, { encoding: "utf8" }).trim();

/** Neither Postgres nor pgbouncer runs as root. */
export const USER =
  process.getuid?.() === 0
    ? { uid: Number(outputOf("id", "-u", "nobody")), gid: Number(outputOf("id", "-g", "nobody")) }
    : undefined;

/** A real Postgres on loopback, in a temporary folder. Its collation is ICU's English, which is not byte order. */
export class PostgresCluster {
  readonly port: number;
  readonly #programs = outputOf("pg_config", "--bindir");
  readonly #folder = mkdtempSync(join(tmpdir(), "dbx-postgres-"));
  #process: ChildProcess | undefined;

  /** With a `primary`, which must be running, it is a standby that streams from it. */
  constructor(port: number, primary?: PostgresCluster) {
    this.port = port;
    if (USER) chownSync(this.#folder, USER.uid, USER.gid);
    if (primary) {
      const copying = [
        "--dbname",
        primary.urlOf(),
        "--checkpoint=fast",
        "--no-sync",
        "--write-recovery-conf",
      ];
      this.#run("pg_basebackup", "-D", ".", ...copying);
      return;
    }
    const locale = ["--encoding=UTF8", "--locale=C", "--locale-provider=icu", "--icu-locale=en-US"];
    this.#run("initdb", "-D", ".", "--username=postgres", "--auth=trust", "--no-sync", ...locale);
  }

  /** From the next restart, these lines of pg_hba.conf decide about every role but `postgres`. */
  setAccess(...lines: string[]): void {
    this.#write("pg_hba.conf", ["host all postgres all trust", ...lines].join("\n"));
  }

  /** From the next restart. */
  offerTls({ key, cert }: { key: string; cert: string }): void {
    this.#write("server.key", key);
    this.#write("server.crt", cert);
    appendFileSync(this.pathOf("postgresql.conf"), "ssl = on\n");
  }

  urlOf(database = "postgres", role = "postgres"): string {
    return `postgres://${role}@127.0.0.1:${this.port}/${database}`;
  }

  pathOf(name: string): string {
    return join(this.#folder, name);
  }

  /** Runs each statement as the superuser. */
  execute(...statements: string[]): void {
    this.#run(
      "psql",
      this.urlOf(),
      "-X",
      "-v",
      "ON_ERROR_STOP=1",
      ...statements.flatMap((each) => ["-c", each]),
    );
  }

  /** Comes up on the same port, with all that it had committed. */
  async restart(): Promise<void> {
    await this.kill();
    // A killed process loses nothing that it gave to the kernel, so fsync would only slow the tests.
    const flags = ["-D", ".", "-h", "127.0.0.1", "-p", String(this.port), "-k", "", "-c", "fsync=off"];
    const child = spawn(join(this.#programs, "postgres"), flags, { ...USER, cwd: this.#folder });
    this.#process = child;
    await new Promise<void>((resolve, reject) => {
      let log = "";
      child.stderr.on("data", (chunk: Buffer) => {
        log = log.slice(-2000) + chunk.toString();
        if (/ready to accept (?:read-only )?connections/.test(log)) resolve();
      });
      child.on("error", reject);
      child.on("close", () => reject(new Error(`Postgres stopped:\n${log}`)));
    });
  }

  async kill(): Promise<void> {
    const child = this.#process;
    if (!child) return;
    this.#signal("SIGKILL");
    this.#process = undefined;
    await once(child, "close");
  }

  /** Its sockets stay open, and nothing responds. */
  freeze(): void {
    this.#signal("SIGSTOP");
  }

  thaw(): void {
    this.#signal("SIGCONT");
  }

  async remove(): Promise<void> {
    // Unlike a kill, an immediate shutdown frees the shared memory.
    const child = this.#process;
    this.thaw();
    this.#process = undefined;
    if (child?.kill("SIGQUIT")) await once(child, "close");
    rmSync(this.#folder, { recursive: true, force: true });
  }

  #run(program: string, ...flags: string[]): void {
    execFileSync(join(this.#programs, program), flags, { ...USER, cwd: this.#folder });
  }

  #write(name: string, text: string): void {
    const path = this.pathOf(name);
    writeFileSync(path, text, { mode: 0o600 });
    if (USER) chownSync(path, USER.uid, USER.gid);
  }

  /** Each backend leads a process group of its own. The parent is stopped first, so that it starts no more. */
  #signal(signal: NodeJS.Signals): void {
    const parent = this.#process;
    if (!parent?.kill("SIGSTOP")) return;
    for (const pid of outputOf("pgrep", "-P", String(parent.pid)).split("\n"))
      process.kill(Number(pid), signal);
    parent.kill(signal);
  }
}
