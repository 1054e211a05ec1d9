// What an administrator does with connections.
import { ConnectionError } from "../auth/connection-error.ts";
import { type Page, readPage } from "../storage/pagination.ts";
import { newId } from "../storage/record-store.ts";
import { connected, newInvitation } from "./connect-flow.ts";
import type { Context } from "./context.ts";
import { grantFailed, ignoreCorruptRecord, notFound } from "./errors.ts";
import { fetchUserName } from "./grants/authenticator.ts";
import { dueNow, isRefreshable } from "./grants/status.ts";
import { addIds, listIdOfExternalId, removeIds } from "./id-lists.ts";
import { readConnectionChanges, readConnectionInput, readFilter, readNewSecret } from "./inputs.ts";
import { linksOf, linkView, removeAllLinks } from "./links/links.ts";
import type { Link } from "./links/types.ts";
import type { Records } from "./record-kinds.ts";
import type { ConnectionRecord, ConnectionSettings } from "./records.ts";
import type { Connection, ConnectionFilter, ConnectionState } from "./types.ts";
import { connectionView, idsForLog } from "./views.ts";

export async function createConnection(context: Context, input: unknown): Promise<ConnectionState> {
  const { records, report } = context;
  const settings = readConnectionInput(input, context.allowsHost);
  const id = newId("conn_");
  const createdAt = Date.now();
  const { change, ...shown } = await startGrant(context, id, settings);
  const connection: ConnectionRecord = { ...settings, id, createdAt, status: "pending", ...change };
  if (settings.externalId) {
    await records.checkKey();
    await addIds(records, "external-id-lists", listIdOfExternalId(settings.externalId), [id]);
  }
  await records.insert("connections", id, connection);
  report({ event: "connection_created", ...idsForLog(connection) });
  return { id, status: connection.status, ...shown };
}

export async function getConnection(records: Records, id: string): Promise<Connection & { links: Link[] }> {
  const connection = await readConnection(records, id);
  return { ...connectionView(connection), links: (await linksOf(records, id)).map(linkView) };
}

export async function listConnections(
  records: Records,
  filter: ConnectionFilter | undefined,
): Promise<Page<Connection>> {
  const { externalId, status } = readFilter(filter);
  const among = externalId
    ? ((await records.read("external-id-lists", listIdOfExternalId(externalId))) ?? [])
    : undefined;
  // The list only says where to look. The record says whose it is.
  const matches = (connection: ConnectionRecord): boolean =>
    (!externalId || connection.externalId === externalId) && (!status || connection.status === status);
  return readPage(records, "connections", { pageToken: filter?.pageToken, among }, (connection) =>
    matches(connection) ? connectionView(connection) : undefined,
  );
}

export async function updateConnection(context: Context, id: string, input: unknown): Promise<Connection> {
  const changes = readConnectionChanges(input);
  const { clientSecret } = changes;
  const updated = await context.records.update("connections", id, (current) => {
    if (!current || !clientSecret) return current && { ...current, ...changes };
    const { status } = current;
    return {
      ...withSecret({ ...current, ...changes }, clientSecret),
      // An earlier release did not record what was rejected, so any broken connection gets another try.
      secretRejection: status === "needs_reauth" ? dueNow(current) : undefined,
    };
  });
  if (!updated) throw notFound("connection");
  context.report({ event: "connection_updated", ...idsForLog(updated) });
  if (updated.status === "active" || !clientSecret || !isRefreshable(updated)) return connectionView(updated);

  context.refresher.stopBackingOff(id);
  // The change is stored however this goes, and the connection's status tells the outcome.
  await context.refresher.refresh(updated).catch((error: unknown) => {
    if (error instanceof ConnectionError && error.code === "STORE_FAILED") throw error;
  });
  return connectionView(await readConnection(context.records, id));
}

/** The current grant stays in use until the new one has been obtained. */
export async function reconnect(context: Context, id: string, input: unknown): Promise<ConnectionState> {
  const newSecret = readNewSecret(input);
  const { records, oauth, report } = context;
  const before = await readConnection(records, id);
  oauth.checkHost(before);
  const clientSecret = newSecret ?? before.invitation?.clientSecret ?? before.clientSecret;
  const { change, ...shown } = await startGrant(context, id, { ...before, clientSecret });
  const { previous, connection } = await records.transact("connections", id, (current) => {
    if (!current) throw notFound("connection");
    // If the stored secret was rejected, the next call tries the new one without waiting.
    const secretRejection = newSecret && current.secretRejection ? dueNow(current) : current.secretRejection;
    const changed = { ...current, secretRejection, ...change };
    const wasUpdatedMeanwhile = !newSecret && current.clientSecret !== before.clientSecret;
    const next = wasUpdatedMeanwhile ? withSecret(changed, current.clientSecret) : changed;
    return { next, result: { previous: current, connection: next } };
  });
  if (newSecret) context.refresher.stopBackingOff(id);
  report({ event: "connection_reconnected", ...idsForLog(connection) });
  if (previous.status === "needs_reauth" && connection.status === "active")
    report({ event: "connection_recovered", ...idsForLog(connection) });
  return { id, status: connection.status, ...shown };
}

export async function deleteConnection({ records, report }: Context, id: string): Promise<void> {
  const { externalId } = (await readConnection(records, id).catch(ignoreCorruptRecord)) ?? {};
  // Its links stop working here, even if their removal is interrupted.
  await records.remove("connections", id);
  report({ event: "connection_deleted", ...idsForLog({ id, externalId }) });
  await removeAllLinks(records, id);
  if (externalId)
    await removeIds(records, "external-id-lists", listIdOfExternalId(externalId), [id]).catch(
      ignoreCorruptRecord,
    );
}

/** A waiting connect URL gets it too, or its sign-in would bring the older secret back. */
function withSecret(connection: ConnectionRecord, clientSecret: string | undefined): ConnectionRecord {
  const { invitation } = connection;
  return { ...connection, clientSecret, invitation: invitation && { ...invitation, clientSecret } };
}

async function readConnection(records: Records, id: string): Promise<ConnectionRecord> {
  const connection = await records.read("connections", id);
  if (!connection) throw notFound("connection");
  return connection;
}

/** Gets a service principal's tokens now, or makes a connect URL for a user. */
async function startGrant(
  context: Context,
  id: string,
  settings: ConnectionSettings,
): Promise<{ change: Partial<ConnectionRecord>; connectUrl?: string }> {
  const { clientSecret } = settings;
  if (settings.grant === "authorization_code") {
    const { invitation, connectUrl } = newInvitation(context, id);
    return { change: { invitation: { ...invitation, clientSecret } }, connectUrl };
  }
  const session = await context.oauth
    .clientCredentials(settings)
    .catch((error: unknown) => Promise.reject(grantFailed(error)));
  const user = await fetchUserName(context, { ...settings, id }, session);
  return { change: connected({ session, clientSecret, user }) };
}
