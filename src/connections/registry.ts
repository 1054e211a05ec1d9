// A connection's life: made, shown, reconnected and deleted.
import { randomBytes } from "node:crypto";
import type { HostTest } from "../normalize/index.ts";
import type { Authorization } from "./authorization.ts";
import { ConnectionError, DamagedRecord, notFound, signInFailed, UnreadableRecord } from "./error.ts";
import type { Grants } from "./grants.ts";
import { readConnectionInput, readNewSecret } from "./inputs.ts";
import type { Links } from "./links.ts";
import type { ConnectionRecord, ConnectionSettings } from "./records.ts";
import type { Connection, ConnectionPage, ConnectionState, Link } from "./types.ts";
import { isId, type Vault } from "./vault.ts";
import { connectionView, linkView } from "./views.ts";

const PAGE_SIZE = 100;

interface Services {
  readonly vault: Vault;
  readonly grants: Grants;
  readonly authorization: Authorization;
  readonly links: Links;
  readonly allowsHost: HostTest;
}

export class Registry {
  readonly #services: Services;

  constructor(services: Services) {
    this.#services = services;
  }

  async create(input: unknown): Promise<ConnectionState> {
    const { vault, allowsHost } = this.#services;
    const settings = readConnectionInput(input, allowsHost);
    const createdAt = Date.now();
    // The time comes first, so that a list in the order of ids is oldest first.
    const id = `conn_${createdAt.toString(16).padStart(12, "0")}${randomBytes(10).toString("hex")}`;
    const { change, ...shown } = await this.#beginSignIn(id, settings);
    const connection: ConnectionRecord = { ...settings, id, createdAt, status: "pending", ...change };
    await vault.insert("connections", id, connection);
    return { id, status: connection.status, ...shown };
  }

  async get(id: string): Promise<Connection & { links: Link[] }> {
    const connection = await this.#read(id);
    return { ...connectionView(connection), links: (await this.#services.links.of(id)).map(linkView) };
  }

  async list(pageToken: string | undefined): Promise<ConnectionPage> {
    const { vault } = this.#services;
    if (pageToken && !isId(pageToken))
      throw new ConnectionError("INVALID_REQUEST", "The page token is not one that a list gave.");
    const ids = await vault.store.list("connections", pageToken || "", PAGE_SIZE + 1);
    const page = ids.slice(0, PAGE_SIZE);
    const reads = await Promise.allSettled(page.map((id) => vault.read("connections", id)));
    const items = reads.flatMap((read) =>
      read.status === "fulfilled" && read.value ? [connectionView(read.value)] : [],
    );
    const unreadable = reads.flatMap((read, at) => {
      if (read.status === "fulfilled") return [];
      if (!(read.reason instanceof UnreadableRecord)) throw read.reason;
      return [{ id: page[at]!, message: read.reason.message }];
    });
    // A server with the wrong key must not seem to have no connections.
    if (unreadable.length > 0) await vault.checkKey();
    return {
      items,
      ...(unreadable.length > 0 && { unreadable }),
      ...(ids.length > PAGE_SIZE && { nextPageToken: page.at(-1)! }),
    };
  }

  /** A sign-in that works goes on working until the new one has succeeded. */
  async reconnect(id: string, input: unknown): Promise<ConnectionState> {
    const newSecret = readNewSecret(input);
    const before = await this.#read(id);
    this.#services.grants.checkHost(before);
    const clientSecret = newSecret ?? before.invitation?.clientSecret ?? before.clientSecret;
    const { change, ...shown } = await this.#beginSignIn(id, { ...before, clientSecret });
    const connection = await this.#services.vault.update(
      "connections",
      id,
      (current) => current && { ...current, ...change },
    );
    if (!connection) throw notFound("connection");
    return { id, status: connection.status, ...shown };
  }

  async delete(id: string): Promise<void> {
    await this.#read(id).catch((error: unknown) => {
      if (!(error instanceof DamagedRecord)) throw error;
    });
    // Its links are dead from here on, even if the rest is cut short.
    await this.#services.vault.remove("connections", id);
    await this.#services.links.removeAll(id);
  }

  async #read(id: string): Promise<ConnectionRecord> {
    const connection = await this.#services.vault.read("connections", id);
    if (!connection) throw notFound("connection");
    return connection;
  }

  async #beginSignIn(
    id: string,
    settings: ConnectionSettings,
  ): Promise<{ change: Partial<ConnectionRecord>; connectUrl?: string }> {
    const { authorization, grants } = this.#services;
    const { clientSecret } = settings;
    if (settings.grant === "authorization_code") {
      const { invitation, connectUrl } = authorization.invite(id);
      return { change: { invitation: { ...invitation, clientSecret } }, connectUrl };
    }
    const session = await grants
      .asPrincipal(settings)
      .catch((error: unknown) => Promise.reject(signInFailed(error)));
    return { change: { status: "active", session, clientSecret } };
  }
}
