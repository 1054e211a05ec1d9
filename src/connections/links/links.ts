// A link's id is the start of its token's hash, so finding one is a single read.
import type { Records } from "../record-kinds.ts";
import type { Context } from "../context.ts";
import { notFound } from "../errors.ts";
import { addIds, removeIds } from "../id-lists.ts";
import { idsForLog } from "../views.ts";
import { parseInput } from "../inputs.ts";
import type { ConnectionRecord } from "../records.ts";
import { hashOf, matchesHash, newToken } from "../secrets.ts";
import { namedToolsOf } from "../tool-names.ts";
import { LinkSchema, selectionOf } from "./input.ts";
import type { LinkRecord } from "./records.ts";
import type { Link, NewLink } from "./types.ts";

export async function createLink(
  { records, oauth, baseUrl, report, toolNames }: Context,
  connectionId: string,
  input: unknown,
): Promise<NewLink> {
  const { expiresInSeconds, requireApiToken, ...toolFields } = parseInput(LinkSchema, input);
  const selection = selectionOf(toolFields, toolNames);
  const connection = await records.read("connections", connectionId);
  if (!connection) throw notFound("connection");
  oauth.checkHost(connection);
  const token = newToken();
  const apiToken = requireApiToken ? newToken() : undefined;
  const id = idOf(token);
  const createdAt = Date.now();
  const expiresAt = expiresInSeconds && createdAt + Math.ceil(expiresInSeconds * 1000);
  const link = { id, connectionId, ...selection, createdAt, expiresAt };

  // The id is listed first, so that a crash leaves no link that its connection does not know of.
  await addIds(records, "link-lists", connectionId, [id]);
  await records.insert("links", id, {
    ...link,
    tokenHash: hashOf(token),
    apiTokenHash: apiToken && hashOf(apiToken),
  });
  if (!(await records.read("connections", connectionId))) {
    await removeLinks(records, connectionId, [id]);
    throw notFound("connection");
  }
  report({ event: "link_created", linkId: id, ...idsForLog(connection) });
  return { id, url: `${baseUrl}/mcp/${token}`, ...(apiToken && { apiToken }) };
}

/** Returns `undefined` for a link that is unknown, expired or revoked, or whose connection is deleted. */
export async function findLink(
  records: Records,
  token: string,
): Promise<{ link: LinkRecord; connection: ConnectionRecord } | undefined> {
  const link = await records.read("links", idOf(token));
  if (!link || !matchesHash(token, link.tokenHash) || isExpired(link)) return undefined;
  const connection = await records.read("connections", link.connectionId);
  return connection && { link, connection };
}

export async function linksOf(records: Records, connectionId: string): Promise<LinkRecord[]> {
  const ids = (await records.read("link-lists", connectionId)) ?? [];
  const links = await Promise.all(ids.map((id) => records.read("links", id)));
  return links.filter((link) => link !== undefined);
}

export async function revokeLink({ records, report }: Context, id: string): Promise<void> {
  const link = await records.read("links", id);
  if (!link) throw notFound("link");
  await removeLinks(records, link.connectionId, [id]);
  // The link is gone whether or not its connection can be read.
  const connection = await records.read("connections", link.connectionId).catch(() => undefined);
  report({ event: "link_revoked", linkId: id, ...idsForLog(connection ?? { id: link.connectionId }) });
}

/** The links already stopped working with their connection, so an unreadable list is ignored. */
export async function removeAllLinks(records: Records, connectionId: string): Promise<void> {
  const ids = await records.read("link-lists", connectionId).catch(() => undefined);
  for (const id of ids ?? []) await records.remove("links", id);
  await records.remove("link-lists", connectionId);
}

export async function removeLinks(
  records: Records,
  connectionId: string,
  ids: readonly string[],
): Promise<void> {
  for (const id of ids) await records.remove("links", id);
  // A failure is ignored: the links are gone, and readers skip a listed id that has no record.
  await removeIds(records, "link-lists", connectionId, ids).catch(() => undefined);
}

/** Copies fields one by one, so that a secret that is added to the record stays hidden. */
export function linkView(link: LinkRecord): Link {
  const { id, allowWrites, tags, apiTokenHash, createdAt, expiresAt } = link;
  return {
    id,
    allowWrites,
    ...(tags && { tags: [...tags] }),
    ...namedToolsOf(link),
    requireApiToken: apiTokenHash !== undefined,
    createdAt: new Date(createdAt).toISOString(),
    ...(expiresAt && { expiresAt: new Date(expiresAt).toISOString() }),
  };
}

function idOf(token: string): string {
  return `link_${hashOf(token).slice(0, 32)}`;
}

export function isExpired({ expiresAt = Infinity }: LinkRecord): boolean {
  return Date.now() >= expiresAt;
}
