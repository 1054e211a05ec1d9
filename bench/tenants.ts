// Requests as a service would get them: twelve headers and one override.
import { hash } from "node:crypto";

export interface Tenant {
  input: { env: Record<string, string>; overrides: Record<string, string> };
  /** The text behind the fingerprint. */
  text: string;
}

export function tenant(index: number): Tenant {
  const id = hash("md5", String(index));
  const host = `https://dbc-${id.slice(0, 8)}-${id.slice(8, 12)}.cloud.databricks.com`;
  const token = `dapi${id}`;
  const warehouseId = id.slice(16);
  const env = {
    host: "service.example.com",
    "user-agent": "Mozilla/5.0 (X11; Linux x86_64)",
    accept: "application/json",
    "accept-encoding": "gzip, deflate, br",
    "accept-language": "en-US,en;q=0.9",
    connection: "keep-alive",
    "content-type": "application/json",
    "content-length": "35",
    "x-forwarded-for": `192.0.2.${index % 256}`,
    "x-request-id": id,
    "x-databricks-host": host,
    "x-databricks-token": token,
  };
  const text = `{"host":"${host}","token":"${token}","warehouse_id":"${warehouseId}",}`;
  // Through JSON, so that the strings are flat, as a parser leaves them.
  return JSON.parse(JSON.stringify({ input: { env, overrides: { warehouse_id: warehouseId } }, text }));
}
