import { ConnectionError } from "../auth/connection-error.ts";

/** The store returned a record that cannot be decrypted. */
export class UnreadableRecordError extends ConnectionError {
  constructor(name: string, problem: string) {
    super("STORE_FAILED", `The record ${name} ${problem}.`);
  }
}

/** A record that no other key or release could decrypt either. */
export class CorruptRecordError extends UnreadableRecordError {
  constructor(name: string) {
    super(
      name,
      "is damaged, or was altered. Restore it from a backup, or delete its connection, portal or sign-in",
    );
  }
}
