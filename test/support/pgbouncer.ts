import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { onTestFinished } from "vitest";
import { type PostgresCluster, USER } from "./postgres-server.ts";
import { freePort } from "./redis.ts";
import { temporaryDirectory } from "./temporary.ts";

/**
 * A real pgbouncer in transaction mode, for the current test. It serves the database `postgres` to the role `postgres`,
 * and opens as many backends as its clients ask for. With a `password` it asks for that. `more` has further lines for its file.
 */
export async function startPgbouncer(server: PostgresCluster, { password = "", more = "" } = {}) {
  const [folder, port] = [temporaryDirectory(), await freePort()];
  const settings = `
[databases]
postgres = host=127.0.0.1 port=${server.port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = ${password ? "scram-sha-256" : "trust"}
auth_file = users.txt
pool_mode = transaction
default_pool_size = 90
${more}
`;
  chmodSync(folder, 0o755);
  writeFileSync(join(folder, "pgbouncer.ini"), settings);
  writeFileSync(join(folder, "users.txt"), `"postgres" "${password}"\n`);
  // Debian puts it in /usr/sbin.
  const env = { PATH: `${process.env.PATH}${delimiter}/usr/sbin` };
  const child = spawn("pgbouncer", ["pgbouncer.ini"], { ...USER, cwd: folder, env });
  onTestFinished(async () => {
    if (child.kill("SIGKILL")) await once(child, "close");
  });
  await new Promise<void>((resolve, reject) => {
    let log = "";
    child.stderr.on("data", (chunk: Buffer) => {
      log = log.slice(-2000) + chunk.toString();
      if (log.includes("process up")) resolve();
    });
    child.on("error", (cause) => reject(new Error("pgbouncer did not run. Is it installed?", { cause })));
    child.on("close", () => reject(new Error(`pgbouncer stopped:\n${log}`)));
  });
  return { urlOf: (database = "postgres") => `postgres://postgres@127.0.0.1:${port}/${database}` };
}
