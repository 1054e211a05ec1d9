// The object storage behind a result's external links. It serves one link for a while, and to no bearer token.
import { randomBytes } from "node:crypto";
import type { sql } from "@databricks/sdk-experimental";
import { type Call, Reply, type Router } from "./router.ts";

export const CHUNK_ROUTE = "GET /results/:signature";

/** Real forms of name, for which the fake's certificate is valid. */
export const STORAGE_NAMES = [
  "bucket.s3.us-west-2.amazonaws.com",
  "my.bucket.s3-fips.us-gov-west-1.amazonaws.com",
  "s3.amazonaws.com",
  "dbstorage1.blob.core.windows.net",
  "dbstorage1.dfs.core.usgovcloudapi.net",
  "storage.googleapis.com",
  "us-east-2.storage.cloud.databricks.com",
];

const LINK_MS = 15 * 60_000;
const KEY_HEADER = "x-amz-server-side-encryption-customer-key";

export class ResultStorage {
  /** Where the links point. To use another server, give it `serve` as the handler of `CHUNK_ROUTE`. */
  origin: string | undefined;
  readonly #links = new Map<string, { body: () => string | Buffer; key: string; expiresAt: number }>();
  readonly #ownOrigin: () => string;

  constructor(router: Router, ownOrigin: () => string) {
    this.#ownOrigin = ownOrigin;
    router.on(CHUNK_ROUTE, this.serve);
  }

  link(body: () => string | Buffer): sql.ExternalLink {
    const [signature, key] = [secret("signature"), secret("key")];
    const expiresAt = Date.now() + LINK_MS;
    this.#links.set(signature, { body, key, expiresAt });
    return {
      external_link: `${this.origin ?? this.#ownOrigin()}/results/${signature}?X-Amz-Expires=900`,
      expiration: new Date(expiresAt).toISOString(),
      http_headers: { [KEY_HEADER]: key },
    };
  }

  /** Ends every link so far, whatever its `expiration` says. */
  expireLinks(): void {
    this.#links.clear();
  }

  readonly serve = ({ params, headers }: Call): Reply => {
    const link = this.#links.get(params.signature!);
    // As S3's do, the errors quote the request.
    const error = (status: number, code: string) =>
      new Reply(status, `<Error><Code>${code}</Code><Signature>${params.signature}</Signature></Error>`);
    if (headers.authorization) return error(400, "InvalidArgument");
    if (!link || link.expiresAt <= Date.now()) return error(403, "AccessDenied");
    return headers[KEY_HEADER] === link.key ? new Reply(200, link.body()) : error(400, "InvalidRequest");
  };
}

function secret(kind: string): string {
  return `secret-${kind}-${randomBytes(12).toString("hex")}`;
}
