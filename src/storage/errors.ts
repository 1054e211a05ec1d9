import { ConnectionError } from "../auth/connection-error.ts";

/** An operation on the store failed. A link's holder sees its message, so what only an operator should see is kept apart. */
export class StoreError extends ConnectionError {
  readonly #advice: string | undefined;

  constructor(message: string, advice?: string) {
    super("STORE_FAILED", message);
    this.#advice = advice;
  }

  /** Any error's message, with the cause and the fix if they are known. */
  static explain(error: Error): string {
    return #advice in error && error.#advice ? `${error.message} ${error.#advice}` : error.message;
  }
}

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
