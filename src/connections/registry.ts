// What an administrator does with connections.
import { type Page, readPage } from "../storage/pagination.ts";
import { newId } from "../storage/record-store.ts";
import { newInvitation } from "./connect-flow.ts";
import type { Records } from "./record-kinds.ts";
import type { Context } from "./context.ts";
import { grantFailed, ignoreCorruptRecord, notFound } from "./errors.ts";
import { readConnectionInput, readNewSecret } from "./inputs.ts";
import { linksOf, linkView, removeAllLinks } from "./links/links.ts";
import type { Link } from "./links/types.ts";
import type { ConnectionRecord, ConnectionSettings } from "./records.ts";
import type { Connection, ConnectionState } from "./types.ts";

export async function createConnection(context: Context, input: unknown): Promise<ConnectionState> {
  const settings = readConnectionInput(input, context.allowsHost);
  const [id, createdAt] = [newId("conn_"), Date.now()];
  const { change, ...shown } = await startGrant(context, id, settings);
  const connection: ConnectionRecord = { ...settings, id, createdAt, status: "pending", ...change };
  await context.records.insert("connections", id, connection);
  context.report({ event: "connection_created", connectionId: id });
  return { id, status: connection.status, ...shown };
}

export async function getConnection(records: Records, id: string): Promise<Connection & { links: Link[] }> {
  const connection = await readConnection(records, id);
  return { ...connectionView(connection), links: (await linksOf(records, id)).map(linkView) };
}

export function listConnections(records: Records, pageToken: string | undefined): Promise<Page<Connection>> {
  return readPage(records, "connections", { pageToken }, connectionView);
}

/** The current grant stays in use until the new one has been obtained. */
export async function reconnect(context: Context, id: string, input: unknown): Promise<ConnectionState> {
  const newSecret = readNewSecret(input);
  const { records, oauth } = context;
  const before = await readConnection(records, id);
  oauth.checkHost(before);
  const clientSecret = newSecret ?? before.invitation?.clientSecret ?? before.clientSecret;
  const { change, ...shown } = await startGrant(context, id, { ...before, clientSecret });
  const connection = await records.update(
    "connections",
    id,
    (current) => current && { ...current, ...change },
  );
  if (!connection) throw notFound("connection");
  context.report({ event: "connection_reconnected", connectionId: id });
  return { id, status: connection.status, ...shown };
}

export async function deleteConnection({ records, report }: Context, id: string): Promise<void> {
  await readConnection(records, id).catch(ignoreCorruptRecord);
  // Its links stop working here, even if their removal is interrupted.
  await records.remove("connections", id);
  report({ event: "connection_deleted", connectionId: id });
  await removeAllLinks(records, id);
}

async function readConnection(records: Records, id: string): Promise<ConnectionRecord> {
  const connection = await records.read("connections", id);
  if (!connection) throw notFound("connection");
  return connection;
}

/** Gets a service principal's tokens now, or makes a connect URL for a user. */
async function startGrant(
  { oauth, baseUrl }: Context,
  id: string,
  settings: ConnectionSettings,
): Promise<{ change: Partial<ConnectionRecord>; connectUrl?: string }> {
  const { clientSecret } = settings;
  if (settings.grant === "authorization_code") {
    const { invitation, connectUrl } = newInvitation(id, baseUrl);
    return { change: { invitation: { ...invitation, clientSecret } }, connectUrl };
  }
  const session = await oauth
    .clientCredentials(settings)
    .catch((error: unknown) => Promise.reject(grantFailed(error)));
  return { change: { status: "active", session, clientSecret } };
}

/** Copies fields one by one, so that a secret that is added to the record stays hidden. */
function connectionView(record: ConnectionRecord): Connection {
  const { id, status, host, grant, clientId, scopes, assumeGroupId, warehouseId, returnUrl, createdAt } =
    record;
  return {
    id,
    status,
    host,
    grant,
    clientId,
    scopes: [...scopes],
    ...(assumeGroupId && { assumeGroupId }),
    ...(warehouseId && { warehouseId }),
    ...(returnUrl && { returnUrl }),
    createdAt: new Date(createdAt).toISOString(),
  };
}
