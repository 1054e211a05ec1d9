// A Postgres as a provider sets one up: a role with a password that owns a database, and TLS under a private authority.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { loopbackCertificate } from "../fake-workspace/certificate.ts";
import { runDoctor } from "../support/doctor.ts";
import { connectPostgres, startPostgres } from "../support/postgres.ts";
import { temporaryDirectory } from "../support/temporary.ts";
import { SECRETS } from "./replica.ts";

export const PASSWORD = "right-password";

export const doctor = (flags: string[], env: Record<string, string> = {}) =>
  runDoctor(["--http", ...flags], { ...SECRETS, ...env });

/** The roles `dbx` and `guest` may connect in any way, and `strict` only with TLS. `dbx` and `strict` own a database. */
export async function startManaged(...[cleanUp]: Parameters<typeof startPostgres>) {
  const server = await startPostgres(cleanUp);
  const certificate = await loopbackCertificate();
  server.offerTls(certificate);
  server.setAccess("host all dbx,guest all scram-sha-256", "hostssl all strict all scram-sha-256");
  await server.restart();
  server.execute(
    ...["dbx", "strict", "guest"].map((role) => `CREATE ROLE ${role} LOGIN PASSWORD '${PASSWORD}'`),
    ...["dbx", "strict"].map((role) => `CREATE DATABASE ${role} OWNER ${role}`),
  );
  return {
    server,
    /** A superuser's pool, for the current test. */
    admin: (database?: string) => connectPostgres(server.urlOf(database)),
    /** The path of the authority's certificate, for the current test. */
    authorityFile(this: void): string {
      const path = join(temporaryDirectory(), "authority.pem");
      writeFileSync(path, certificate.cert);
      return path;
    },
  };
}
