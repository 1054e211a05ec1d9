// The one stand-in for Databricks: a real server on loopback.
import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { createServer as createTlsServer } from "node:https";
import type { AddressInfo, Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { Azure } from "./azure.ts";
import { Catalog } from "./catalog.ts";
import { loopbackCertificate } from "./certificate.ts";
import { Clusters } from "./clusters.ts";
import { Dbfs } from "./dbfs.ts";
import { Directory } from "./directory.ts";
import { Federation } from "./federation.ts";
import { Files } from "./files.ts";
import { Genie } from "./genie.ts";
import { HostMetadata } from "./host-metadata.ts";
import { Identities } from "./identities.ts";
import { Jobs } from "./jobs.ts";
import { Lakebase } from "./lakebase.ts";
import { OAuthServer } from "./oauth.ts";
import { Pipelines } from "./pipelines.ts";
import { apiError, type FakeRequest, Reply, Router } from "./router.ts";
import { Serving } from "./serving.ts";
import { Statements } from "./statements.ts";
import { ResultStorage } from "./storage.ts";
import { Thrift } from "./thrift.ts";
import { VectorSearch } from "./vector-search.ts";
import { Volumes } from "./volumes.ts";
import { Warehouses } from "./warehouses.ts";

export interface FakeOptions {
  /** Serves https, with a self-signed certificate that is kept in `ca`. */
  tls?: boolean;
  /** `false` keeps `requests` empty, for long runs. */
  record?: boolean;
}

export class FakeWorkspace {
  url = "";
  ca: string | undefined;
  /** How long every response is delayed. For benchmarks: a test waits for events. */
  delayMs = 0;
  /** Every request so far, oldest first. */
  readonly requests: FakeRequest[] = [];
  readonly sockets = { opened: 0, open: 0 };
  readonly router = new Router();
  readonly identities = new Identities(this.router);
  readonly metadata = new HostMetadata(this.router, (request) => this.#originOf(request));
  readonly federation = new Federation(this.router, () => this.url);
  readonly oauth = new OAuthServer(this.router, this.identities, this.federation, (request) =>
    this.#originOf(request),
  );
  readonly azure = new Azure(this.router, this.identities, this.federation);
  readonly catalog = new Catalog(this.router, this.identities);
  readonly warehouses = new Warehouses(this.router);
  readonly storage = new ResultStorage(this.router, () => this.url);
  readonly statements = new Statements(this.router, this.warehouses, this.storage);
  readonly thrift = new Thrift(this.router, this.identities, this.warehouses, this.metadata);
  readonly lakebase = new Lakebase(this.router);
  readonly genie = new Genie(this.router);
  readonly vectorSearch = new VectorSearch(this.router);
  readonly serving = new Serving(this.router);
  readonly jobs = new Jobs(this.router);
  readonly clusters = new Clusters(this.router);
  readonly pipelines = new Pipelines(this.router);
  readonly files = new Files(this.router);
  readonly volumes = new Volumes(this.router);
  readonly dbfs = new Dbfs(this.router);
  readonly directory = new Directory(this.router);
  readonly #server: Server;
  readonly #records: boolean;

  private constructor(server: Server, records: boolean) {
    this.#server = server;
    this.#records = records;
    server.on("request", (request, response) => void this.#serve(request, response));
    server.on("connection", (socket: Socket) => {
      this.sockets.opened++;
      this.sockets.open++;
      socket.on("close", () => this.sockets.open--);
    });
  }

  static async start({ tls = false, record = true }: FakeOptions = {}): Promise<FakeWorkspace> {
    const certificate = tls ? await loopbackCertificate() : undefined;
    const server = certificate ? createTlsServer(certificate) : createServer();
    const workspace = new FakeWorkspace(server, record);
    await once(server.listen({ port: 0, host: "127.0.0.1", backlog: 4096 }), "listening");
    workspace.url = `${tls ? "https" : "http"}://127.0.0.1:${(server.address() as AddressInfo).port}`;
    workspace.ca = certificate?.cert;
    return workspace;
  }

  async close(): Promise<void> {
    this.#server.closeAllConnections();
    await new Promise((resolve) => this.#server.close(resolve));
  }

  /** Behind a `FakeProxy` it goes by any name. */
  #originOf({ headers }: FakeRequest): string {
    return `${new URL(this.url).protocol}//${headers.host}`;
  }

  async #serve(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    try {
      const [path = "", search] = (incoming.url ?? "").split("?");
      const { method = "GET", headers } = incoming;
      const request = {
        method,
        path,
        query: new URLSearchParams(search),
        headers,
        body: await read(incoming),
      };
      if (this.#records) this.requests.push(request);
      if (this.delayMs > 0) await sleep(this.delayMs);
      this.metadata.admit(request);
      const user = /^\/(api|serving-endpoints)\//.test(path) ? this.identities.authenticate(request) : "";
      (await this.router.respond(request, user)).send(response);
    } catch (error) {
      (error instanceof Reply ? error : apiError(500, "INTERNAL_ERROR", String(error))).send(response);
    }
  }
}

function read(incoming: IncomingMessage): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    incoming.on("data", (chunk: Buffer) => chunks.push(chunk));
    incoming.on("end", () => resolve(Buffer.concat(chunks))).on("error", reject);
  });
}
