import type { Command } from "commander";
import type { Fields } from "./client.ts";
import { repeated, UsageError } from "../flags.ts";
import {
  addAction,
  addAdminGroup,
  NEW_SECRET,
  WAREHOUSE_ID,
  withAppFlags,
  withToolFlags,
} from "./command.ts";

const REDIRECT_URIS = [
  "--redirect-uris <uri>",
  "A redirect URI for this portal's clients; repeatable",
] as const;

export function addPortals(program: Command): void {
  const group = addAdminGroup(
    program,
    "portals",
    "Manage the MCP URLs at which people sign in as themselves",
  );

  const add = addAction(group, "add", "Make a portal", async (admin, { fields }) => {
    const portal = await admin.create("portals", fields);
    admin.print(
      portal,
      "Share url, which is no secret. In a browser, it shows how to add it to an MCP client.",
    );
  });
  withToolFlags(withAppFlags(add)).option(...REDIRECT_URIS, repeated);

  addAction(group, "list", "List the portals", (admin) =>
    admin.printList("portals", ["id", "host", "allow_writes", "url"]),
  );

  addAction(group, "show <portal-id>", "Show a portal", async (admin, { id }) =>
    admin.print(await admin.call("GET", `portals/${id}`)),
  );

  const edit = addAction(
    group,
    "edit <portal-id>",
    "Change the settings that are given",
    async (admin, { id, fields }) => {
      const portal = await admin.edit(`portals/${id}`, fields);
      admin.print(portal, notesOnEdit(fields, portal));
    },
  );
  withToolFlags(edit)
    .option("--no-allow-writes", "Stop offering them")
    .option("--no-tags", "Offer no group of tools whole")
    .option("--no-tools", "Offer no single tools")
    .option(...NEW_SECRET)
    .option(...WAREHOUSE_ID)
    .option("--no-warehouse-id", "Remove the warehouse")
    .option(...REDIRECT_URIS, repeated)
    .option("--no-redirect-uris", "Remove the portal's own redirect URIs");

  addAction(group, "delete <portal-id>", "Delete a portal, and end its sign-ins", async (admin, { id }) =>
    admin.print(await admin.call("DELETE", `portals/${id}`), `Deleted ${id} and its sign-ins.`),
  );

  addAction(group, "sign-ins <portal-id>", "List who is signed in", (admin, { id }) =>
    admin.printList(`portals/${id}/sign-ins`, ["id", "user", "client_name", "created_at", "last_used_at"]),
  );

  addAction(
    group,
    "sign-out <portal-id> [sign-in-id]",
    "End one sign-in, or one person's",
    async (admin, { id, secondId, fields }) => {
      if (!secondId === !fields.user) throw new UsageError("Give either a sign-in's id or --user.");
      const path = `portals/${id}/sign-ins`;
      if (secondId)
        return admin.print(await admin.call("DELETE", `${path}/${secondId}`), `Ended ${secondId}.`);
      const counts = await admin.call("DELETE", path, fields);
      admin.print(
        counts,
        counts.without_user ? "The sign-ins without a user remain, and some may be this person's." : "",
      );
    },
  ).option("--user <name>", "End all of this person's sign-ins");
}

function notesOnEdit({ allowWrites, tags, tools }: Fields, portal: Fields): string {
  const notes = [];
  if (allowWrites || tags || tools)
    notes.push("People who are signed in already must sign in again to get anything that this adds.");
  const hasTags = !Array.isArray(portal.tags) || portal.tags.length > 0;
  if (tools && tags === undefined && hasTags)
    notes.push("It still offers the tools of its tags. To offer only the named tools, add --no-tags.");
  return notes.join("\n");
}
