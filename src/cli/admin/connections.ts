import type { Command } from "commander";
import type { Fields } from "./client.ts";
import { addAction, addAdminGroup, NEW_SECRET, WAREHOUSE_ID, withAppFlags } from "./command.ts";

const RETURN_URL = [
  "--return-url <url>",
  "Your own page, to which the browser is sent after signing in",
] as const;

export function addConnections(program: Command): void {
  const group = addAdminGroup(program, "connections", "Manage a server's stored connections to workspaces");

  const add = addAction(group, "add", "Connect a workspace", async (admin, { fields }) => {
    const state = await admin.create("connections", fields);
    admin.print(
      state,
      `${signInStep(state)}To give an agent a link, run: ${program.name()} links add ${String(state.id)}`,
    );
  });
  withAppFlags(add)
    .option("--grant <grant>", "client_credentials for a service principal", "authorization_code")
    .option(...RETURN_URL)
    .option(
      "--external-id <id>",
      "Your own id for its owner, such as a tenant's; it cannot be changed later",
    );

  addAction(group, "list", "List the connections", (admin, { fields }) => {
    const path = Object.keys(fields).length > 0 ? "connections/search" : "connections";
    return admin.printList(path, ["id", "status", "host", "grant", "created_at", "external_id"], fields);
  })
    .option("--external-id <id>", "Only those with this external id")
    .option("--status <status>", "Only those that are pending, active or needs_reauth");

  addAction(
    group,
    "edit <connection-id>",
    "Change the settings that are given",
    async (admin, { id, fields }) => admin.print(await admin.edit(`connections/${id}`, fields)),
  )
    .option(...NEW_SECRET)
    .option(...WAREHOUSE_ID)
    .option("--no-warehouse-id", "Remove the warehouse")
    .option(...RETURN_URL)
    .option("--no-return-url", "Show our own page instead");

  addAction(group, "show <connection-id>", "Show a connection", async (admin, { id }) =>
    admin.print(await admin.call("GET", `connections/${id}`)),
  );

  addAction(
    group,
    "reconnect <connection-id>",
    "Get a new grant, and keep the links",
    async (admin, { id }) => {
      const state = await admin.call("POST", `connections/${id}/reconnect`, {
        clientSecret: await admin.newSecret(),
      });
      admin.print(state, signInStep(state).trimEnd());
    },
  ).option(...NEW_SECRET);

  addAction(group, "delete <connection-id>", "Delete a connection and its links", async (admin, { id }) =>
    admin.print(await admin.call("DELETE", `connections/${id}`), `Deleted ${id} and its links.`),
  );
}

function signInStep(state: Fields): string {
  return state.connect_url ? "Send connect_url to the person who will sign in at Databricks.\n" : "";
}
