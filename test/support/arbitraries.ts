import { CONFIG_ATTRIBUTES, type ConfigAttribute } from "dbx-tools-config/core";
import fc from "fast-check";
import { CALLER, HOST, MACHINE_AUTH_TYPES, OTHER_HOST, RESOURCE_ID } from "./fixtures.ts";

export const AUTH_TYPES = [...Object.keys(CALLER), ...MACHINE_AUTH_TYPES];

const word = fc.stringMatching(/^[a-z0-9][a-z0-9.-]{0,8}$/);

/** A value of the field that is valid and already in normal form. */
export function normalValue({ name, type }: ConfigAttribute): fc.Arbitrary<string | number | boolean> {
  if (name === "host") return fc.constantFrom(HOST, OTHER_HOST, "https://evil.example");
  if (name === "authType") return fc.constantFrom(...AUTH_TYPES);
  if (name === "azureWorkspaceResourceId") return fc.constant(RESOURCE_ID);
  if (type === "boolean") return fc.boolean();
  return type === "number" ? fc.integer({ min: 1, max: 600 }) : word;
}

const awkwardValue = fc.oneof(
  fc.constantFrom(null, undefined, "", " ", "YES", "off", "1.5", '"a"', "a, b", "Bearer a", "${A}", "a\nb"),
  fc.constantFrom(
    "ACME.cloud.databricks.com./x",
    `${HOST}?o=1&a=b`,
    `${OTHER_HOST}?w=2`,
    `${HOST}@evil.example`,
  ),
  fc.string({ unit: "binary", maxLength: 6 }),
  fc.jsonValue({ maxDepth: 1 }),
);

function inAnyCase(text: string): fc.Arbitrary<string> {
  const upper = fc.array(fc.boolean(), { minLength: text.length, maxLength: text.length });
  const mixed = upper.map((flags) =>
    text.replaceAll(/./g, (c, at) => (flags[at] ? c.toUpperCase() : c.toLowerCase())),
  );
  return fc.oneof(fc.constantFrom(text, text.toLowerCase(), text.toUpperCase()), mixed);
}

/** Any spelling of the field that the layer accepts. */
export function spelling({ name, snakeName, envName }: ConfigAttribute, layer: "env" | "overrides") {
  const bases = layer === "env" ? [`${envName}`, `x_${envName}`] : [name, snakeName];
  return fc.oneof(...bases.flatMap((base) => [base, base.replaceAll("_", "-")]).map(inAnyCase));
}

export const ENV_ATTRIBUTES = CONFIG_ATTRIBUTES.filter(({ envName }) => envName);

/** A layer as a caller might send it: real fields in any spelling, with good and bad values. */
export function callerLayer(layer: "env" | "overrides"): fc.Arbitrary<Record<string, unknown>> {
  const entries = (layer === "env" ? ENV_ATTRIBUTES : CONFIG_ATTRIBUTES).map((attribute) => ({
    weight: attribute.name === "host" ? 8 : attribute.name === "authType" ? 3 : 1,
    arbitrary: fc.tuple(
      spelling(attribute, layer),
      fc.oneof({ weight: 3, arbitrary: normalValue(attribute) }, awkwardValue),
    ),
  }));
  return fc.array(fc.oneof(...entries), { maxLength: 3 }).map((pairs) => Object.fromEntries(pairs));
}
