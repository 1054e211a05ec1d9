// What an administrator does with portals and their sign-ins. Views copy fields by name, to hide secrets.
import type { Context } from "../context.ts";
import { ConnectionError } from "../../auth/connection-error.ts";
import { ignoreCorruptRecord, notFound } from "../errors.ts";
import { readPortalChanges, readPortalInput, readUserName } from "../inputs.ts";
import { type Page, readPage } from "../../storage/pagination.ts";
import { idsOf } from "../../storage/store.ts";
import { newToken } from "../secrets.ts";
import { newId } from "../../storage/record-store.ts";
import { namedToolsOf } from "../tool-names.ts";
import { originalSettingsOf } from "./consent.ts";
import {
  PORTAL_PREFIX,
  signInPrefixOf,
  isExpiredSignIn,
  type ServedPortal,
  lastUsedAt,
  type PortalRecord,
  type SignInRecord,
} from "./records.ts";
import { isSecure } from "./redirects.ts";
import { signOut, signOutOfDeletedPortal } from "./sign-ins.ts";
import type { DeletedSignIns, Portal, PortalSignIn } from "./types.ts";

export async function createPortal(context: Context, input: unknown): Promise<Pick<Portal, "id" | "url">> {
  const settings = readPortalInput(input, context.allowsHost, context.toolNames);
  if (!isSecure(new URL(context.baseUrl)))
    throw new ConnectionError("INVALID_REQUEST", "A portal needs a public URL on https, or on loopback.");
  const portal = { ...settings, id: newId(PORTAL_PREFIX), createdAt: Date.now(), key: newToken() };
  await context.records.insert("portals", portal.id, portal);
  context.report({ event: "portal_created", portalId: portal.id });
  return { id: portal.id, url: asServed(context, portal).url };
}

export async function readPortal(context: Context, id: string): Promise<ServedPortal> {
  return asServed(context, await context.records.read("portals", id));
}

export async function getPortal(context: Context, id: string): Promise<Portal> {
  return portalView(await readPortal(context, id));
}

export function listPortals(context: Context, pageToken: string | undefined): Promise<Page<Portal>> {
  return readPage(context.records, "portals", { pageToken }, (portal) =>
    portalView(asServed(context, portal)),
  );
}

export async function updatePortal(context: Context, id: string, input: unknown): Promise<Portal> {
  const change = readPortalChanges(input, context.toolNames);
  const portal = await context.records.update(
    "portals",
    id,
    (current) =>
      current && {
        ...current,
        ...change(current),
        originalSettings: originalSettingsOf(current),
      },
  );
  if (portal) context.report({ event: "portal_updated", portalId: id });
  return portalView(asServed(context, portal));
}

export async function deletePortal(context: Context, id: string): Promise<void> {
  await readPortal(context, id).catch(ignoreCorruptRecord);
  // Its sign-ins stop working here, even if their removal is interrupted.
  await context.records.remove("portals", id);
  context.report({ event: "portal_deleted", portalId: id });
  const { records } = context;
  const prefix = signInPrefixOf(id);
  for await (const signInId of idsOf(records.store, "sign-ins", prefix))
    await signOutOfDeletedPortal(context, signInId);
  for await (const listId of idsOf(records.store, "sign-in-lists", prefix))
    await records.remove("sign-in-lists", listId);
}

export async function listSignIns(
  context: Context,
  id: string,
  pageToken: string | undefined,
): Promise<Page<PortalSignIn>> {
  await readPortal(context, id);
  return readPage(context.records, "sign-ins", { pageToken, prefix: signInPrefixOf(id) }, signInView);
}

export async function deleteSignIn(context: Context, id: string, signInId: string): Promise<void> {
  await readPortal(context, id);
  const isOurs = typeof signInId === "string" && signInId.startsWith(signInPrefixOf(id));
  const signIn =
    isOurs &&
    (await context.records.read("sign-ins", signInId).catch((error: unknown) => {
      ignoreCorruptRecord(error);
      return { id: signInId };
    }));
  if (!signIn) throw notFound("sign-in");
  await signOut(context, signIn, "admin");
}

/** Reads all the portal's sign-ins, and not the user's list, which may lag and cannot count those without a user. */
export async function deleteUserSignIns(
  context: Context,
  id: string,
  user: unknown,
): Promise<DeletedSignIns> {
  const name = readUserName(user).toLowerCase();
  await readPortal(context, id);
  const { records } = context;
  const counts = { deleted: 0, withoutUser: 0 };
  let pageToken: string | undefined;
  do {
    const page = await readPage(records, "sign-ins", { pageToken, prefix: signInPrefixOf(id) }, (signIn) =>
      isExpiredSignIn(signIn) ? undefined : signIn,
    );
    const theirs = page.items.filter((signIn) => signIn.user?.toLowerCase() === name);
    for (const signIn of theirs) await signOut(context, signIn, "admin");
    counts.deleted += theirs.length;
    counts.withoutUser += page.items.filter((signIn) => !signIn.user).length + (page.unreadable?.length ?? 0);
    pageToken = page.nextPageToken;
  } while (pageToken);
  return counts;
}

function asServed(context: Context, portal: PortalRecord | undefined): ServedPortal {
  if (!portal) throw notFound("portal");
  const issuer = `${context.baseUrl}/portals/${portal.id}`;
  return { ...portal, issuer, url: `${issuer}/mcp` };
}

function portalView(portal: ServedPortal): Portal {
  const { id, url, app, allowWrites, tags, redirectUris, createdAt } = portal;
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
    ...namedToolsOf(portal),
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
