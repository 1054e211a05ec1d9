// What an administrator does with portals and their sign-ins. Views copy fields by name, to hide secrets.
import type { Context } from "../context.ts";
import { ConnectionError } from "../../storage/errors.ts";
import { ignoreCorruptRecord, notFound } from "../errors.ts";
import { readPortalChanges, readPortalInput, readUserName } from "../inputs.ts";
import { type Page, readPage } from "../../storage/pagination.ts";
import { newToken } from "../secrets.ts";
import { newId } from "../../storage/record-store.ts";
import { allowedByAll } from "./consent.ts";
import { PORTAL_PREFIX, signInPrefixOf } from "./ids.ts";
import { isExpiredSignIn, lastUsedAt, type PortalRecord, type SignInRecord } from "./records.ts";
import { isSecure } from "./redirects.ts";
import { signOut, signOutOfDeletedPortal } from "./sign-out.ts";
import type { DeletedSignIns, Portal, PortalSignIn } from "./types.ts";

const DELETE_PAGE_SIZE = 100;

/** A portal as it is served: an authorization server, and the one resource that its tokens are for. */
export interface ServedPortal extends PortalRecord {
  readonly issuer: string;
  readonly url: string;
}

export class PortalRegistry {
  readonly #context: Context;

  constructor(context: Context) {
    this.#context = context;
  }

  async create(input: unknown): Promise<Pick<Portal, "id" | "url">> {
    const settings = readPortalInput(input, this.#context.allowsHost);
    if (!isSecure(new URL(this.#context.baseUrl)))
      throw new ConnectionError("INVALID_REQUEST", "A portal needs a public URL on https, or on loopback.");
    const portal = { ...settings, id: newId(PORTAL_PREFIX), createdAt: Date.now(), key: newToken() };
    await this.#context.records.insert("portals", portal.id, portal);
    this.#context.report({ event: "portal_created", portalId: portal.id });
    return { id: portal.id, url: this.#served(portal).url };
  }

  async read(id: string): Promise<ServedPortal> {
    return this.#served(await this.#context.records.read("portals", id));
  }

  async get(id: string): Promise<Portal> {
    return portalView(await this.read(id));
  }

  list(pageToken: string | undefined): Promise<Page<Portal>> {
    return readPage(this.#context.records, "portals", { pageToken }, (portal) =>
      portalView(this.#served(portal)),
    );
  }

  async update(id: string, input: unknown): Promise<Portal> {
    const change = readPortalChanges(input);
    const portal = await this.#context.records.update(
      "portals",
      id,
      (current) =>
        current && {
          ...current,
          ...change(current),
          originalSettings: current.originalSettings ?? allowedByAll(current),
        },
    );
    if (portal) this.#context.report({ event: "portal_updated", portalId: id });
    return portalView(this.#served(portal));
  }

  async delete(id: string): Promise<void> {
    await this.read(id).catch(ignoreCorruptRecord);
    // Its sign-ins stop working here, even if their removal is interrupted.
    await this.#context.records.remove("portals", id);
    this.#context.report({ event: "portal_deleted", portalId: id });
    const prefix = signInPrefixOf(id);
    for (const kind of ["sign-ins", "sign-in-lists"] as const) {
      for (let after: string | undefined = prefix; after?.startsWith(prefix);) {
        const ids = await this.#context.records.store.list(kind, after, DELETE_PAGE_SIZE);
        for (const listed of ids.filter((other) => other.startsWith(prefix))) {
          if (kind === "sign-ins") await signOutOfDeletedPortal(this.#context, listed);
          else await this.#context.records.remove(kind, listed);
        }
        after = ids.at(-1);
      }
    }
  }

  async listSignIns(id: string, pageToken: string | undefined): Promise<Page<PortalSignIn>> {
    await this.read(id);
    return readPage(this.#context.records, "sign-ins", { pageToken, prefix: signInPrefixOf(id) }, signInView);
  }

  async deleteSignIn(id: string, signInId: string): Promise<void> {
    await this.read(id);
    const isOurs = typeof signInId === "string" && signInId.startsWith(signInPrefixOf(id));
    const signIn =
      isOurs &&
      (await this.#context.records.read("sign-ins", signInId).catch((error: unknown) => {
        ignoreCorruptRecord(error);
        return { id: signInId };
      }));
    if (!signIn) throw notFound("sign-in");
    await signOut(this.#context, signIn, "admin");
  }

  /** Reads all the portal's sign-ins, and not the user's list, which may lag and cannot count those without a user. */
  async deleteUserSignIns(id: string, user: unknown): Promise<DeletedSignIns> {
    const name = readUserName(user).toLowerCase();
    await this.read(id);
    const { records } = this.#context;
    const counts = { deleted: 0, withoutUser: 0 };
    let pageToken: string | undefined;
    do {
      const page = await readPage(records, "sign-ins", { pageToken, prefix: signInPrefixOf(id) }, (signIn) =>
        isExpiredSignIn(signIn) ? undefined : signIn,
      );
      const theirs = page.items.filter((signIn) => signIn.user?.toLowerCase() === name);
      for (const signIn of theirs) await signOut(this.#context, signIn, "admin");
      counts.deleted += theirs.length;
      counts.withoutUser +=
        page.items.filter((signIn) => !signIn.user).length + (page.unreadable?.length ?? 0);
      pageToken = page.nextPageToken;
    } while (pageToken);
    return counts;
  }

  #served(portal: PortalRecord | undefined): ServedPortal {
    if (!portal) throw notFound("portal");
    const issuer = `${this.#context.baseUrl}/portals/${portal.id}`;
    return { ...portal, issuer, url: `${issuer}/mcp` };
  }
}

function portalView({ id, url, app, allowWrites, tags, redirectUris, createdAt }: ServedPortal): Portal {
  const { host, clientId, scopes, assumeGroupId, warehouseId } = app;
  return {
    id,
    url,
    host,
    clientId,
    scopes: [...scopes],
    ...(assumeGroupId && { assumeGroupId }),
    ...(warehouseId && { warehouseId }),
    allowWrites,
    ...(tags && { tags: [...tags] }),
    ...(redirectUris && { redirectUris: [...redirectUris] }),
    createdAt: new Date(createdAt).toISOString(),
  };
}

function signInView(signIn: SignInRecord): PortalSignIn | undefined {
  const { id, user, client, tokens, createdAt } = signIn;
  if (!tokens || isExpiredSignIn(signIn)) return undefined;
  return {
    id,
    ...(user && { user }),
    ...(client.name && { clientName: client.name }),
    redirectUri: client.redirectUri,
    createdAt: new Date(createdAt).toISOString(),
    lastUsedAt: new Date(lastUsedAt(signIn)).toISOString(),
  };
}
