// Requests that the SDK builds wrongly. Its own method still builds them, and is corrected on the way out.
import type { ApiClient } from "@databricks/sdk-experimental";
import type { Json, Mends, Method, Service } from "./mends.ts";

export function sending(send: Method, { filePath, body, longIds = [] }: Mends): Method {
  return function (given = {}, context) {
    const request = { ...given };
    if (filePath) request[filePath] = escapePath(String(given[filePath]));
    for (const field of longIds) if (field in request) request[field] = toInteger(request[field]);
    const service = body ? withBody(this, body === true ? given : toBytes(given[body])) : this;
    return send.call(service, request, context);
  };
}

function escapePath(path: string): string {
  return path.toWellFormed().split("/").map(encodeURIComponent).join("/");
}

/** A long id came as a string, and goes back as the number that Databricks sent. */
function toInteger(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(toInteger);
  return typeof value === "string" && /^-?[1-9]\d{15,18}$/.test(value) ? BigInt(value) : value;
}

function toBytes(contents: unknown): unknown {
  return typeof contents === "string" ? Buffer.from(contents) : contents;
}

function withBody(service: Service, payload: unknown): Service {
  const { client } = service as Json as { client: ApiClient };
  const request: ApiClient["request"] = (options, context) =>
    client.request({ ...options, payload }, context);
  return Object.create(service, { client: { value: { config: client.config, request } } });
}
