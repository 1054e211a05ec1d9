// Checks what an administrator sends.
import { z } from "zod";
import { DEFAULT_SCOPES, hasRoles } from "../auth/index.ts";
import { SCOPE } from "../config/index.ts";
import { configParams } from "../core/index.ts";
import type { ConfigParams } from "../generated/config-params.ts";
import { ConfigParamsError, type HostTest, printableKey, problemOf } from "../normalize/index.ts";
import { InvalidInputError, type MessagePart } from "./errors.ts";
import { LinkSchema } from "./links/input.ts";
import type { PortalRecord } from "./portals/records.ts";
import { isListable, LISTABLE_RULE } from "./portals/redirects.ts";
import type { ConnectionSettings } from "./records.ts";

const text = z.string().trim().min(1).max(4096);
const scopeList = z
  .array(z.string().max(200).regex(SCOPE, "must be one scope, without spaces or quotes"))
  .min(1)
  .max(100);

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
});

const FIXED_ROLE = {
  assumeGroupId: z
    .never({ error: "cannot be changed, since the tokens hold the role; make a new one" })
    .optional(),
};

const ReconnectSchema = ConnectionSchema.pick({ clientSecret: true }).extend(FIXED_ROLE);

const PortalSchema = z.strictObject({
  ...ConnectionSchema.omit({ grant: true, returnUrl: true }).shape,
  ...LinkSchema.pick({ allowWrites: true, tags: true }).shape,
  redirectUris: z.array(z.string().refine(isListable, LISTABLE_RULE)).max(100).optional(),
});

// It has no defaults, so a field that is left out keeps its value.
const PortalChangesSchema = PortalSchema.pick({ warehouseId: true, redirectUris: true }).extend({
  ...FIXED_ROLE,
  clientSecret: text.optional(),
  allowWrites: LinkSchema.shape.allowWrites.unwrap().optional(),
  tags: LinkSchema.shape.tags.unwrap().optional(),
});

type PortalSettings = Pick<PortalRecord, "app" | "allowWrites" | "tags" | "redirectUris">;

export const INPUT_FIELDS: readonly string[] = [ConnectionSchema, LinkSchema, PortalSchema].flatMap(
  ({ shape }) => Object.keys(shape),
);

export function readConnectionInput(input: unknown, allowsHost: HostTest): ConnectionSettings {
  const { grant, scopes, returnUrl, ...fields } = parseInput(ConnectionSchema, input);
  const { host, clientId, clientSecret, assumeGroupId, warehouseId, workspaceId, accountId } =
    normalize(fields);
  if (!host || !clientId) throw invalid("host and ", { field: "clientId" }, " may not be blank");
  if (!allowsHost(host)) {
    throw invalid(
      "host is not allowed: it must be a Databricks workspace on https, or in allowedHosts (--allow-host)",
    );
  }
  if (fields.assumeGroupId && !assumeGroupId) throw invalid({ field: "assumeGroupId" }, " may not be blank");
  if (assumeGroupId && !hasRoles({ host }))
    throw invalid({ field: "assumeGroupId" }, " needs a workspace's host, and not an account's");
  if (grant === "client_credentials" && !clientSecret)
    throw invalid({ field: "clientSecret" }, " is required for client_credentials");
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
  };
}

export function readPortalInput(input: unknown, allowsHost: HostTest): PortalSettings {
  const { allowWrites, tags, redirectUris, ...fields } = parseInput(PortalSchema, input);
  const app = readConnectionInput({ ...fields, grant: "authorization_code" }, allowsHost);
  return { app, allowWrites, tags, redirectUris };
}

/** Returns a function that applies the changes to a portal's settings. */
export function readPortalChanges(input: unknown): (current: PortalSettings) => PortalSettings {
  const changes = parseInput(PortalChangesSchema, input);
  if (Object.values(changes).every((value) => value === undefined))
    throw invalid({ field: "clientSecret" }, " is required, unless another setting is changed");
  const { clientSecret, warehouseId } = normalize({
    clientSecret: changes.clientSecret,
    warehouseId: changes.warehouseId,
  });
  if (changes.clientSecret && !clientSecret) throw invalid({ field: "clientSecret" }, " may not be blank");
  return ({ app, allowWrites, tags, redirectUris }) => ({
    app: {
      ...app,
      ...(clientSecret && { clientSecret }),
      ...(changes.warehouseId !== undefined && { warehouseId }),
    },
    allowWrites: changes.allowWrites ?? allowWrites,
    tags: changes.tags ?? tags,
    redirectUris: changes.redirectUris ?? redirectUris,
  });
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
  throw invalid(...parts.slice(1));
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

function invalid(...problem: MessagePart[]): InvalidInputError {
  return new InvalidInputError("Invalid request: ", ...problem, ".");
}
