import type { Command } from "commander";
import type { Fields } from "./client.ts";
import { integer } from "../flags.ts";
import { addAction, addAdminGroup, withToolFlags } from "./command.ts";

export function addLinks(program: Command): void {
  const group = addAdminGroup(program, "links", "Manage the MCP URLs that act as a connection");

  const add = addAction(group, "add <connection-id>", "Make a link", async (admin, { id, fields }) => {
    const link = await admin.call("POST", `connections/${id}/links`, fields);
    const token = link.api_token ? " The client must send api_token as a bearer token." : "";
    admin.print(link, `Add url to an MCP client. It is a credential, and cannot be shown again.${token}`);
  });
  withToolFlags(add)
    .option(
      "--expires-in-seconds <n>",
      "End the link after this long (never)",
      integer("--expires-in-seconds", 1, 1e10),
    )
    .option("--require-api-token", "Also make a token, which the agent must send");

  addAction(group, "list <connection-id>", "List a connection's links", async (admin, { id }) => {
    const { links } = await admin.call("GET", `connections/${id}`);
    admin.printTable(links as Fields[], [
      "id",
      "allow_writes",
      "require_api_token",
      "expires_at",
      "tools",
      "tags",
    ]);
  });

  addAction(group, "revoke <link-id>", "Revoke a link", async (admin, { id }) =>
    admin.print(await admin.call("DELETE", `links/${id}`), `Revoked ${id}.`),
  );
}
