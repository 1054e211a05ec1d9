// Baselines, aliases, headers and bodies that a service, a proxy and a hostile caller might combine.
import type { ConfigInput, CreateConfigOptions } from "dbx-tools-config";
import fc from "fast-check";
import type { Baseline } from "../support/fixtures.ts";

type Field = keyof Baseline;
type Fields = Partial<Record<Field, string | null>>;

/** The values that requests are made of. */
export interface Materials {
  homeHost: string;
  otherHosts: string[];
  /** Each is a whole baseline, less its host. */
  baselines: Baseline[];
  /** Each is one of the caller's complete credentials. */
  credentials: Fields[];
  /** What else a caller might send. */
  decoys: Fields[];
}

export interface GeneratedRequest {
  input: ConfigInput & { config: Baseline };
  aliases: CreateConfigOptions["aliases"];
  /** Every field and value in the headers and the body. */
  sent: [Field, string | null][];
}

const ALIASES: Partial<Record<Field, string>> = {
  token: "x-forwarded-access-token",
  oidcToken: "x-forwarded-id-token",
  clientSecret: "x-forwarded-secret",
};

const HEADER_NAMES: Partial<Record<Field, string>> = { profile: "configProfile", assumeGroupId: "groupId" };

export const SECRET_FIELDS: Field[] = ["token", "oidcToken", "clientSecret", "password"];

const entriesOf = (fields: Fields) => Object.entries(fields) as [Field, string | null][];

function headerFor(field: Field): string {
  const name = HEADER_NAMES[field] ?? field;
  return `x-databricks-${name.replaceAll(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
}

/** The shapes in which frameworks hand over repeated headers. */
const CONTAINERS: Record<string, (pairs: [string, string][]) => ConfigInput["env"]> = {
  pairs: (pairs) => pairs,
  headers: (pairs) => new Headers(pairs),
  lists: (pairs) =>
    Object.fromEntries(
      pairs.map(([name]) => [name, pairs.flatMap(([key, value]) => (key === name ? [value] : []))]),
    ),
};

export function generatedRequests(materials: Materials): fc.Arbitrary<GeneratedRequest> {
  const credential = fc.constantFrom(...materials.credentials);
  const cleared = fc
    .tuple(
      fc.constantFrom<Field>(...SECRET_FIELDS, "authType", "assumeGroupId"),
      fc.constantFrom("", " ", null),
    )
    .map(([field, blank]): Fields => ({ [field]: blank }));
  const host = fc
    .constantFrom(materials.homeHost, ...materials.otherHosts)
    .map((url): Fields => ({ host: url }));
  const piece = fc.oneof(credential, cleared, cleared, host, fc.constantFrom(...materials.decoys));
  const layer = fc.array(piece, { maxLength: 2 }).map((pieces) => pieces.flatMap(entriesOf));

  return fc
    .record({
      baseline: fc.constantFrom(...materials.baselines),
      hasHost: fc.constantFrom(true, true, true, false),
      headers: layer,
      body: layer,
      fromProxy: fc.option(credential, { freq: 3 }),
      usesAliases: fc.boolean(),
      container: fc.constantFrom(...Object.keys(CONTAINERS)),
    })
    .map(({ baseline, hasHost, headers, body, fromProxy, usesAliases, container }) => {
      const added = entriesOf(fromProxy ?? {});
      // A proxy appends its headers to the caller's.
      const pairs = [
        ...headers.map(([field, value]): [string, string] => [headerFor(field), value ?? ""]),
        ...added.map(([field, value]): [string, string] => [
          (usesAliases && ALIASES[field]) || headerFor(field),
          value!,
        ]),
      ];
      const overrides = Object.fromEntries(body);
      const aliases = Object.fromEntries(entriesOf(ALIASES).map(([field, header]) => [header, field]));
      return {
        input: {
          config: { ...(hasHost && { host: materials.homeHost }), ...baseline },
          env: CONTAINERS[container]!(pairs),
          overrides,
        },
        aliases: usesAliases ? aliases : undefined,
        sent: [...headers, ...added, ...entriesOf(overrides)],
      };
    });
}
