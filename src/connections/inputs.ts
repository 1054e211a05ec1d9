// Checks what an administrator sends.
import { z } from "zod";
import { DEFAULT_SCOPES, hasRoles } from "../auth/index.ts";
import { SCOPE } from "../config/index.ts";
import { configParams } from "../core/index.ts";
import type { ConfigParams } from "../generated/config-params.ts";
import { ConfigParamsError, type HostTest, printableKey, problemOf } from "../normalize/index.ts";
import { nearest } from "../util/nearest.ts";
import { warnOnce } from "../util/warnings.ts";
import type { ConnectionChanges, ConnectionFilter } from "./types.ts";
import { InvalidInputError, invalidRequest, type MessagePart } from "./errors.ts";
import { tagsGiven, type ToolSelection } from "../tools/selection.ts";
import type { ToolNames } from "./tool-names.ts";
import { LinkSchema, selectionOf } from "./links/input.ts";
import type { PortalRecord } from "./portals/records.ts";
import { isListable, LISTABLE_RULE } from "./portals/redirects.ts";
import type { ConnectionSettings } from "./records.ts";

const text = z.string().trim().min(1).max(4096);
const scopeList = z
  .array(z.string().max(200).regex(SCOPE, "must be one scope, without spaces or quotes"))
  .min(1)
  .max(100);

// Not trimmed, since it must come back as it was given.
const externalId = z
  .string()
  .min(1)
  .refine((id) => id.length <= 510 && Array.from(id).length <= 255, "may have 255 characters at most");

const ConnectionSchema = z.strictObject({
  host: text,
  grant: z.enum(["authorization_code", "client_credentials"]),
  clientId: text,
  clientSecret: text.nullish(),
  scopes: z.preprocess(
    (given) => (typeof given === "string" ? given.trim().split(/\s+/) : given),
    scopeList.nullish(),
  ),
  // A null is rejected, since taking it for "no role" would give more access.
  assumeGroupId: text.optional(),
  warehouseId: text.nullish(),
  returnUrl: z
    .url({ protocol: /^https?$/, error: "must be an http(s) URL" })
    .max(2048)
    .nullish(),
  externalId: externalId.optional(),
});

const FIXED_ROLE = {
  assumeGroupId: z
    .never({ error: "cannot be changed, since the tokens hold the role; make a new one" })
    .optional(),
};

const ReconnectSchema = ConnectionSchema.pick({ clientSecret: true }).extend(FIXED_ROLE);

const ConnectionChangesSchema = ConnectionSchema.pick({ warehouseId: true, returnUrl: true }).extend({
  ...FIXED_ROLE,
  externalId: z.never({ error: "cannot be changed" }).optional(),
  clientSecret: text.optional(),
});

// Other keys stay ignored, as they were before there were filters.
const FilterSchema = z.object({
  externalId: externalId.optional(),
  status: z.enum(["pending", "active", "needs_reauth"]).optional(),
});

const PortalSchema = z.strictObject({
  ...ConnectionSchema.omit({ grant: true, returnUrl: true, externalId: true }).shape,
  ...LinkSchema.pick({ allowWrites: true, tags: true, tools: true }).shape,
  redirectUris: z.array(z.string().refine(isListable, LISTABLE_RULE)).max(100).optional(),
});

// It has no defaults, so a field that is left out keeps its value.
const PortalChangesSchema = PortalSchema.pick({
  warehouseId: true,
  redirectUris: true,
  tags: true,
  tools: true,
}).extend({
  ...FIXED_ROLE,
  clientSecret: text.optional(),
  allowWrites: LinkSchema.shape.allowWrites.unwrap().optional(),
});

type PortalSettings = Pick<PortalRecord, "app" | "redirectUris"> & ToolSelection;

export const INPUT_FIELDS: readonly string[] = [ConnectionSchema, LinkSchema, PortalSchema].flatMap(
  ({ shape }) => Object.keys(shape),
);

export function readConnectionInput(input: unknown, allowsHost: HostTest): ConnectionSettings {
  const { grant, scopes, returnUrl, externalId: ownId, ...fields } = parseInput(ConnectionSchema, input);
  const { host, clientId, clientSecret, assumeGroupId, warehouseId, workspaceId, accountId } =
    normalize(fields);
  if (!host || !clientId) throw invalidRequest("host and ", { field: "clientId" }, " may not be blank");
  if (!allowsHost(host)) {
    throw invalidRequest(
      "host is not allowed: it must be a Databricks workspace on https, or in allowedHosts (--allow-host)",
    );
  }
  if (fields.assumeGroupId && !assumeGroupId)
    throw invalidRequest({ field: "assumeGroupId" }, " may not be blank");
  if (assumeGroupId && !hasRoles({ host }))
    throw invalidRequest({ field: "assumeGroupId" }, " needs a workspace's host, and not an account's");
  if (grant === "client_credentials" && !clientSecret)
    throw invalidRequest({ field: "clientSecret" }, " is required for client_credentials");
  const allScopes = new Set([
    ...(scopes ?? DEFAULT_SCOPES),
    ...(grant === "authorization_code" ? ["offline_access"] : []),
  ]);
  return {
    host,
    workspaceId,
    accountId,
    grant,
    clientId,
    clientSecret,
    scopes: [...allScopes],
    assumeGroupId,
    warehouseId,
    returnUrl: returnUrl ?? undefined,
    externalId: ownId,
  };
}

export function readPortalInput(input: unknown, allowsHost: HostTest, names: ToolNames): PortalSettings {
  const { allowWrites, tags, tools, redirectUris, ...fields } = parseInput(PortalSchema, input);
  const app = readConnectionInput({ ...fields, grant: "authorization_code" }, allowsHost);
  return { app, ...selectionOf({ allowWrites, tags, tools }, names), redirectUris };
}

/** Returns a function that gives the settings of a portal that change. */
export function readPortalChanges(
  input: unknown,
  names: ToolNames,
): (current: PortalSettings) => Partial<PortalSettings> {
  const changes = parseInput(PortalChangesSchema, input);
  const appChanges = readAppChanges(changes);
  const { allowWrites, tags, tools, redirectUris } = changes;
  const others = {
    ...(allowWrites !== undefined && { allowWrites }),
    ...(tags && tagsGiven({ tags })),
    ...(tools && names.sort(tools)),
    ...(redirectUris && { redirectUris }),
  };
  return ({ app }) => ({ app: { ...app, ...appChanges }, ...others });
}

export function readConnectionChanges(input: unknown): Partial<ConnectionSettings> {
  const changes = parseInput(ConnectionChangesSchema, input);
  const { returnUrl } = changes;
  return {
    ...readAppChanges(changes),
    ...(returnUrl !== undefined && { returnUrl: returnUrl ?? undefined }),
  };
}

/** The changes that connections and portals share. It throws if `changes` is empty. */
function readAppChanges(
  changes: Pick<ConnectionChanges, "clientSecret" | "warehouseId">,
): Partial<ConnectionSettings> {
  if (Object.values(changes).every((value) => value === undefined))
    throw invalidRequest({ field: "clientSecret" }, " is required, unless another setting is changed");
  const { clientSecret, warehouseId } = normalize({
    clientSecret: changes.clientSecret,
    warehouseId: changes.warehouseId,
  });
  if (changes.clientSecret && !clientSecret)
    throw invalidRequest({ field: "clientSecret" }, " may not be blank");
  return { ...(clientSecret && { clientSecret }), ...(changes.warehouseId !== undefined && { warehouseId }) };
}

/** A filter that was meant, and is not applied, would show one tenant another's connections. */
export function readFilter(input: ConnectionFilter | undefined): z.infer<typeof FilterSchema> {
  const given = input ?? {};
  if (Symbol.iterator in Object(given)) throw invalidRequest("a filter must be a plain object");
  const filter = parseInput(FilterSchema, given);
  if ("externalId" in given && filter.externalId === undefined)
    throw invalidRequest({ field: "externalId" }, " may not be undefined");
  const names = Object.keys(FilterSchema.shape);
  const others = Object.keys(given).filter((key) => ![...names, "pageToken"].includes(key));
  const misspelt = others.find((key) => nearest(key, names, 2));
  if (misspelt) throw invalidRequest("unknown field ", { field: printableKey(misspelt) });
  if (others.length > 0) warnOnce("connections.list ignores every key but externalId, status and pageToken.");
  return filter;
}

export function readUserName(user: unknown): string {
  return parseInput(z.object({ user: text }), { user }).user;
}

export function readNewSecret(input: unknown): string | undefined {
  return normalize(parseInput(ReconnectSchema, input)).clientSecret;
}

export function parseInput<Output>(schema: z.ZodType<Output>, input: unknown): Output {
  const { data, error } = schema.safeParse(input, { reportInput: true });
  if (!error) return data;
  const parts = error.issues.slice(0, 5).flatMap((issue) => ["; ", ...describeIssue(issue)]);
  throw invalidRequest(...parts.slice(1));
}

function describeIssue(issue: z.core.$ZodIssue): MessagePart[] {
  if (issue.code === "unrecognized_keys") {
    const fields = issue.keys.slice(0, 5).flatMap((key) => [", ", { field: printableKey(key) }]);
    return ["unknown field ", ...fields.slice(1)];
  }
  const subject = issue.path.length > 0 ? { field: issue.path.join(".") } : "the input";
  if (issue.input === undefined) return [subject, " is required"];
  if (issue.code === "too_small" && issue.origin !== "number") return [subject, " may not be empty"];
  return [subject, `: ${issue.message}`];
}

/** Uses the same parsers as a caller's settings. */
function normalize(overrides: object): ConfigParams {
  try {
    return configParams({ overrides });
  } catch (error) {
    if (!(error instanceof ConfigParamsError)) throw error;
    const problem = problemOf(error);
    if (!error.field || !problem) throw new InvalidInputError(error.message);
    throw new InvalidInputError({ field: error.field }, ` ${problem}`);
  }
}
