// The cause of a Postgres failure and its fix, for the operator. The server's own message is left out, since it may quote a secret.
import { networkAdvice } from "../network-advice.ts";

const TRUST_AUTHORITY = "Add sslrootcert=PATH to the URL, with its PEM file, or set NODE_EXTRA_CA_CERTS.";
const REQUIRE_TLS = "Add sslmode=verify-full to the URL.";
const WRONG_PASSWORD =
  "The password is wrong or has expired. Check it, in the URL, PGPASSWORD or the password file, and the user's name.";
const LOCKED =
  "A statement timed out, probably because something else has locked the table, as VACUUM FULL does. See pg_locks.";

const BY_CODE: Readonly<Record<string, string>> = {
  "28P01": WRONG_PASSWORD,
  "28000": `The server rejects this user or this kind of connection. Usually it requires TLS. ${REQUIRE_TLS} Otherwise check the user and pg_hba.conf.`,
  "3D000": "The database does not exist. Create it, or correct its name.",
  "3F000": "The user has no schema in which to create the table. Name one with --database-schema.",
  "42501":
    "The user lacks a privilege. It needs CREATE on the schema, or else SELECT, INSERT, UPDATE and DELETE on the table. " +
    "From Postgres 15, public gives no CREATE: grant it, or name another schema with --database-schema. " +
    "A schema that is missing needs CREATE on the database.",
  "53300": "Postgres has too many connections. Raise max_connections, run fewer replicas, or use a pooler.",
  "25006": "The database is read-only. Connect to the primary.",
  "55P03": LOCKED,
  "57014": LOCKED,
};

// A pooler gives all of these the code 08P01, and the driver gives its own none.
const BY_MESSAGE: readonly (readonly [RegExp, string])[] = [
  [/authentication failed/i, WRONG_PASSWORD],
  [/^no such database/i, BY_CODE["3D000"]!],
  [/^SSL required/i, `The server requires TLS. ${REQUIRE_TLS}`],
  [/^no more connections allowed/i, BY_CODE["53300"]!],
  [/does not support SSL/, "TLS was asked for, and the server does not offer it. Turn it on there."],
];

export function postgresAdvice(error: NodeJS.ErrnoException): string | undefined {
  if (isMissingPassword(error))
    return "The server asks for a password, and none is set. Set PGPASSWORD, or use --database-password-file.";
  const { code = "", message } = error;
  return (
    BY_CODE[code] ??
    BY_MESSAGE.find(([pattern]) => pattern.test(message))?.[1] ??
    networkAdvice(code, TRUST_AUTHORITY)
  );
}

export function isMissingPassword({ message }: Error): boolean {
  return /client password must be a|empty password returned by client/.test(message);
}
