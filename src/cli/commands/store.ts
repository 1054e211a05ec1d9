import { type Command, Option } from "commander";
import type { CopyFlags } from "../stores/copy.ts";

const ABOUT = `Copy every record to another store, and verify it. Stop all servers first. Nothing is overwritten, so an \
interrupted copy can be run again. It exits with 1 if a record differs, or is only in --to.

A store is a directory, a redis:// URL or a postgres:// URL. A URL with no password takes it from \
DBX_TOOLS_REDIS_PASSWORD or PGPASSWORD.`;

export function addStore(program: Command): void {
  program
    .command("store")
    .description("Move connections and portals between stores")
    .command("copy")
    .summary("Copy every record to another store")
    .description(ABOUT)
    .addOption(new Option("--from <store>", "The source").env("DBX_TOOLS_COPY_FROM").makeOptionMandatory())
    .addOption(new Option("--to <store>", "The destination").env("DBX_TOOLS_COPY_TO").makeOptionMandatory())
    .option(
      "--database-schema <name>",
      "The Postgres schema of --to, or of --from if only that is in Postgres",
    )
    .option("--from-schema <name>", "The Postgres schema of --from")
    .action(async (flags: CopyFlags) => (await import("../stores/copy.ts")).copyStore(flags));
}
