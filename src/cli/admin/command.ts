// What the commands that call the admin API have in common.
import type { Command } from "commander";
import type { Admin } from "./admin.ts";
import type { Fields } from "./client.ts";
import { list, UsageError } from "../flags.ts";

export const NEW_SECRET = ["--client-secret-stdin", "Read a new secret from standard input"] as const;
export const WAREHOUSE_ID = ["--warehouse-id <id>", "Where SQL runs when a call names no warehouse"] as const;

/** `fields` are the command's flags, which are named after the API's fields. */
type Action = (
  admin: Admin,
  given: { id: string; secondId: string | undefined; fields: Fields },
) => Promise<void>;

export function addAdminGroup(program: Command, name: string, description: string): Command {
  return program
    .command(name)
    .description(description)
    .option("--server <url>", "The server's public URL (DBX_TOOLS_SERVER); needs DBX_TOOLS_ADMIN_TOKEN")
    .option("--json", "Print the API's JSON");
}

export function addAction(group: Command, usage: string, description: string, action: Action): Command {
  const command = group.command(usage).description(description);
  return command.action(async () => {
    // An id becomes part of a path, where "" or ".." would name another route.
    if (!command.args.every((id) => /^\w+$/.test(id)))
      throw new UsageError("An id has only letters, digits and underscores.");
    const [id = "", secondId] = command.args;
    const { clientSecretStdin, ...fields } = command.opts();
    const { Admin } = await import("./admin.ts");
    await action(new Admin({ ...group.opts(), clientSecretStdin }), { id, secondId, fields });
  });
}

/** The OAuth app of a connection or a portal. */
export function withAppFlags(command: Command): Command {
  return command
    .requiredOption("--host <host>", "The workspace")
    .requiredOption("--client-id <id>", "The OAuth client's id")
    .option("--client-secret-stdin", "Read its secret from standard input, in place of a prompt")
    .option("--scopes <a,b>", "What its tokens are asked for (all-apis)", list)
    .option("--assume-group-id <id>", "A group to assume as a role; it cannot be changed later")
    .option(...WAREHOUSE_ID);
}

/** The tools of a link or a portal. */
export function withToolFlags(command: Command): Command {
  return command
    .option("--tags <a,b>", "Offer only these groups of tools", list)
    .option(
      "--tools <a,b>",
      "Offer these single tools, besides those of --tags; the operator's own are offered only so",
      list,
    )
    .option("--allow-writes", "Offer the tools that change things, if the server does");
}
