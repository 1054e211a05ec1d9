// The stored form of a record. docs/connections.md describes it, and every later release must be able to read it.
import { createSecretKey, hkdfSync, type KeyObject } from "node:crypto";
import { encrypt, decrypt } from "./cipher.ts";
import { CorruptRecordError, UnreadableRecordError } from "./errors.ts";
import { OptionError } from "../util/option-error.ts";

export const MIN_SECRET_LENGTH = 32;

/**
 * What a record may hold that a release must enforce, or else not use the record. Such a record has format 2 and
 * names its restriction, so that any release that does not know it rejects the record.
 */
const RESTRICTIONS = ["role"] as const;
export type Restriction = (typeof RESTRICTIONS)[number];

interface Envelope {
  format: number;
  restriction?: Restriction | undefined;
  key: string;
  /** The ciphertext. The name is part of the stored format. */
  sealed: string;
}

interface Key {
  /** Tells a wrong key from a damaged record. */
  readonly id: string;
  readonly secret: KeyObject;
}

export class Keyring {
  readonly #keys: readonly [Key, ...Key[]];

  constructor(secretKey: string | readonly string[]) {
    const secrets = [secretKey].flat().flatMap((list) => (typeof list === "string" ? list.split(",") : [""]));
    const [first, ...rest] = secrets.map((secret) => derive(secret.trim()));
    this.#keys = [first ?? derive(""), ...rest];
  }

  get size(): number {
    return this.#keys.length;
  }

  /** `name` and `restriction` are authenticated too, so a record cannot be decrypted with either one changed. */
  encrypt(name: string, record: unknown, restriction?: Restriction): string {
    const [{ id, secret }] = this.#keys;
    const header = { format: restriction ? 2 : 1, restriction, key: id };
    const sealed = encrypt(secret, authenticatedText(header, name), record);
    return JSON.stringify({ ...header, sealed } satisfies Envelope);
  }

  decrypt(name: string, text: string): unknown {
    const envelope = readEnvelope(text);
    if (!envelope) throw new CorruptRecordError(name);
    if (!isKnown(envelope))
      throw new UnreadableRecordError(
        name,
        `has format ${envelope.format}, which this release does not know. Upgrade the package`,
      );
    const key = this.#keys.find(({ id }) => id === envelope.key);
    if (!key)
      throw new UnreadableRecordError(
        name,
        "was written under another secret key. Add that key to the list (DBX_TOOLS_SECRET_KEY)",
      );
    const record = decrypt(key.secret, authenticatedText(envelope, name), envelope.sealed);
    if (record === undefined) throw new CorruptRecordError(name);
    return record;
  }

  /** Which key encrypted `text`. Returns `undefined` if the record is corrupt. */
  keyUsedFor(text: string): "first" | "older" | "unknown" | undefined {
    const keyId = readEnvelope(text)?.key;
    if (keyId === undefined) return undefined;
    const index = this.#keys.findIndex(({ id }) => id === keyId);
    return index === 0 ? "first" : index > 0 ? "older" : "unknown";
  }
}

function derive(secret: string): Key {
  if (secret.length < MIN_SECRET_LENGTH) {
    throw new OptionError(
      "secretKey",
      `must have ${MIN_SECRET_LENGTH} characters or more, as must each key in a list with commas.`,
    );
  }
  const bytes = (purpose: string, length: number): Buffer =>
    Buffer.from(hkdfSync("sha256", secret, "dbx-tools-config", purpose, length));
  return { id: bytes("key id", 6).toString("hex"), secret: createSecretKey(bytes("records", 32)) };
}

function isKnown({ format, restriction }: Envelope): boolean {
  return format === 1 || (format === 2 && RESTRICTIONS.includes(restriction!));
}

function authenticatedText({ format, restriction }: Omit<Envelope, "sealed">, name: string): string {
  return format === 1 ? `1/${name}` : `${format}/${restriction}/${name}`;
}

function readEnvelope(text: string): Envelope | undefined {
  try {
    const envelope = JSON.parse(text) as Envelope;
    return Number.isInteger(envelope.format) && (!isKnown(envelope) || typeof envelope.key === "string")
      ? envelope
      : undefined;
  } catch {
    return undefined;
  }
}
