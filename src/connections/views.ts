// What an administrator is shown of a record. Fields are named one by one, so a new secret stays hidden.
import type { ConnectionRecord, LinkRecord } from "./records.ts";
import type { Connection, Link } from "./types.ts";

export function connectionView(record: ConnectionRecord): Connection {
  const { id, status, host, grant, clientId, scopes, warehouseId, returnUrl, createdAt } = record;
  return {
    id,
    status,
    host,
    grant,
    clientId,
    scopes: [...scopes],
    ...(warehouseId && { warehouseId }),
    ...(returnUrl && { returnUrl }),
    createdAt: new Date(createdAt).toISOString(),
  };
}

export function linkView({ id, allowWrites, tags, apiTokenHash, createdAt, expiresAt }: LinkRecord): Link {
  return {
    id,
    allowWrites,
    ...(tags && { tags: [...tags] }),
    requireApiToken: apiTokenHash !== undefined,
    createdAt: new Date(createdAt).toISOString(),
    ...(expiresAt && { expiresAt: new Date(expiresAt).toISOString() }),
  };
}
