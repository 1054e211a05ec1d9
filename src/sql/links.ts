// A link to a chunk is a URL that a remote server chose, so it could name anything that this machine can reach.
import type { sql } from "@databricks/sdk-experimental";
import { type Actor, sendOptionsOf } from "../pool/actor.ts";
import { type HttpResponse, sendOnce, TRANSPORT_HEADERS } from "../transport/index.ts";
import { SqlError } from "./errors.ts";

// Enough for a usual chunk, whose socket is then free however slowly its rows are read.
const READ_AHEAD_BYTES = 32 << 20;

/** The names of object storage. A cloud's whole domain would admit load balancers that are meant to be internal. */
const STORAGE_HOSTS = [
  /^(?:[a-z\d.-]+\.)?s3(?:-fips|-accelerate|-accesspoint)?(?:\.dualstack)?(?:[.-][a-z]{2}(?:-[a-z]+){1,2}-\d+)?\.amazonaws\.com(?:\.cn)?$/,
  /^[a-z\d]+\.(?:blob|dfs)\.core\.(?:windows\.net|usgovcloudapi\.net|chinacloudapi\.cn)$/,
  /^[a-z\d]+\.z\d+\.(?:blob|dfs)\.storage\.azure\.net$/,
  /^(?:[\w.-]+\.)?storage\.googleapis\.com$/,
  /^[a-z\d-]+\.storage\.(?:cloud\.databricks\.(?:com|us|mil)|gcp\.databricks\.com|azuredatabricks\.net)$/,
];

/** Sends one request, with the link's own headers and nothing of the identity's. A redirect is returned, not followed. */
export function requestLink(
  actor: Actor,
  statementId: string,
  { external_link = "", http_headers }: sql.ExternalLink,
  signal: AbortSignal | undefined,
): Promise<HttpResponse> {
  const url = URL.parse(external_link);
  const isOwnOrigin = url?.origin === actor.config.host;
  // Comparing origins alone would let through a user name, and a blob: URL.
  const isPlain = url?.href.startsWith(`${url.origin}/`);
  if (!url || !isPlain || !(isOwnOrigin || isStorage(url) || actor.allowsHost(url.origin))) {
    const where = url && isPlain ? url.origin : "an invalid address";
    const message = `The result is at ${where}, which is not object storage on https. If you trust it, add it to allowedHosts.`;
    throw new SqlError("LINK_NOT_ALLOWED", message, { statementId });
  }

  const given = Object.entries(http_headers ?? {}).map(
    ([name, value]) => [name.toLowerCase(), value] as const,
  );
  const headers = Object.fromEntries(given.filter(([name]) => !TRANSPORT_HEADERS.includes(name)));
  const options = sendOptionsOf(actor, signal);
  actor.network.assertOpen();
  return sendOnce(
    { ...options, product: undefined, skipVerify: options.skipVerify && isOwnOrigin },
    {
      origin: url.origin,
      path: url.pathname + url.search,
      method: "GET",
      headers,
      streamResponse: "always",
      readAheadBytes: READ_AHEAD_BYTES,
    },
  );
}

function isStorage({ protocol, port, hostname }: URL): boolean {
  return protocol === "https:" && port === "" && STORAGE_HOSTS.some((pattern) => pattern.test(hostname));
}
