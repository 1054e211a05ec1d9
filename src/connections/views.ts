// What the world may see of a connection.
import type { ServiceEvent } from "./events.ts";
import type { ConnectionRecord } from "./records.ts";
import type { Connection } from "./types.ts";

/** Copies fields one by one, so that a secret that is added to the record stays hidden. */
export function connectionView(record: ConnectionRecord): Connection {
  const { id, status, host, grant, clientId, scopes, assumeGroupId, warehouseId, returnUrl } = record;
  const { externalId, user, createdAt, connectedAt, lastError } = record;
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
    ...(externalId && { externalId }),
    ...(user && { user }),
    createdAt: toIso(createdAt),
    ...(connectedAt && { connectedAt: toIso(connectedAt) }),
    ...(lastError && {
      lastError: { code: lastError.code, message: lastError.message, time: toIso(lastError.at) },
    }),
  };
}

/** How the log names a connection. */
export function idsForLog({
  id,
  externalId,
}: Pick<ConnectionRecord, "id" | "externalId">): Pick<ServiceEvent, "connectionId" | "externalId"> {
  return { connectionId: id, ...(externalId && { externalId }) };
}

function toIso(time: number): string {
  return new Date(time).toISOString();
}
