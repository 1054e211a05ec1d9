#!/usr/bin/env node
// The `dbx-tools-config` command.
import { CommanderError } from "commander";
import { PACKAGE } from "../generated/package.ts";
import { sendWarningsTo } from "../util/warnings.ts";
import { commandsFirst } from "./arguments.ts";
import { asUsageError, UsageError } from "./flags.ts";
import { createProgram } from "./program.ts";
import { printable } from "./terminal.ts";

async function main(): Promise<void> {
  sendWarningsTo((message) => console.error(`Warning: ${message}`));
  const program = createProgram();
  await program.parseAsync(commandsFirst(program, process.argv.slice(2)), { from: "user" });
}

main().catch((thrown: Error) => {
  // Commander also throws once it has shown the help or the version.
  if (thrown instanceof CommanderError && thrown.exitCode === 0) return;
  const error = asUsageError(thrown);
  console.error(printable(`${PACKAGE.name}: ${error.message}`));
  process.exit(error instanceof UsageError ? 2 : 1);
});
