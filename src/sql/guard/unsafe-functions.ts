// The built-in functions of Databricks that can do more than read. Those that only read outside the workspace, such as
// `read_kafka` and `ai_enrich`, are left out on purpose.
import { checkParseOptions } from "./parse-options.ts";
import { checkFileOptions } from "./read-options.ts";
import { NotReadOnlyError, type Token } from "./tokens.ts";

/** Why every call is rejected, or a check for a function that writes only when an argument says so. */
type Rule = string | typeof checkFileOptions;

const UNSAFE_FUNCTIONS = new Map<string, Rule>([
  ["create_file", "writes a file"],
  ["copy_file", "writes a file"],
  ["try_copy_file", "writes a file"],
  ["ai_parse_document", checkParseOptions],
  ["read_files", checkFileOptions],

  ["read_kinesis", "can register and remove a stream's consumers"],
  ["read_pubsub", "takes messages from a subscription, and can delete it"],
  ["read_pulsar", "creates or advances a subscription"],

  ["http_request", "reaches beyond the data: it can send any request to another service"],
  ["remote_query", "reaches beyond the data: it runs unchecked SQL on another database"],
  ["java_method", "reaches beyond the data: it runs Java code"],
  ["reflect", "reaches beyond the data: it runs Java code"],
  ["try_reflect", "reaches beyond the data: it runs Java code"],
  ["secret", "reaches beyond the data: it reveals a secret"],
  ["try_secret", "reaches beyond the data: it reveals a secret"],
  ["list_secrets", "reaches beyond the data: it reveals the names of secrets"],
]);

/**
 * Checks the call whose bracket is at `opener`. Only the last part of the name counts, since a built-in function has
 * qualified names too, such as `system.builtin.secret`.
 */
export function checkCall(
  tokens: readonly Token[],
  opener: number,
  closers: ReadonlyMap<number, number>,
): void {
  const name = tokens[opener - 1]!.text.toLowerCase();
  const rule = UNSAFE_FUNCTIONS.get(name);
  if (typeof rule === "string") throw new NotReadOnlyError(`${name}() ${rule}`);
  rule?.(tokens, opener, closers);
}
