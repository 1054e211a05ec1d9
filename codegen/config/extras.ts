// Adds the hand-written attributes and auth types to the SDK's own.
import { EXTRA_ATTRIBUTES } from "../extra-attributes.ts";
import { AUTH_TYPE_RULES } from "../field-rules.ts";
import { type SdkAttribute, toSnakeName } from "./read-attributes.ts";

const EXTRA_AUTH_TYPES = [
  ...new Set(AUTH_TYPE_RULES.filter(({ federated }) => federated).map(({ authType }) => authType)),
];

export function withExtras(sdk: readonly SdkAttribute[]): { attributes: SdkAttribute[]; notices: string[] } {
  const notices: string[] = [];
  const attributes = sdk.map((attribute) => {
    if (attribute.name !== "authType") return attribute;
    const sdkValues = attribute.values ?? [];
    for (const type of EXTRA_AUTH_TYPES.filter((extra) => sdkValues.includes(extra)))
      notices.push(
        `the SDK has caught up with authType "${type}". src/auth/ still uses its own implementation.`,
      );
    return { ...attribute, sdkValues, values: [...new Set([...sdkValues, ...EXTRA_AUTH_TYPES])] };
  });

  for (const extra of EXTRA_ATTRIBUTES) {
    const { name, envName, envAliases = [], profileKey, sensitive = false, description } = extra;
    const existing = sdk.find((attribute) => attribute.name === name || attribute.envName === envName);
    if (existing) {
      notices.push(
        `the SDK has caught up with ${name}, as ${existing.name}. Take it out of codegen/extra-attributes.ts, and check that its name, aliases and auth method have not changed.`,
      );
      continue;
    }
    const facts = { auth: undefined, sensitive, type: "string", values: undefined, description } as const;
    attributes.push({ name, snakeName: toSnakeName(name), envName, envAliases, profileKey, ...facts });
  }
  return { attributes, notices };
}
