// Joins what the SDK says with the hand-written rules.
import type { Field, Format, AuthTypeRule } from "../../src/normalize/field.ts";
import { DEFAULT_RULE, FIELD_RULES, AUTH_TYPE_RULES, UNKNOWN_FIELD_RULE } from "../field-rules.ts";
import { CodegenError } from "../sdk.ts";
import { withExtras } from "./extras.ts";
import type { SdkAttribute } from "./read-attributes.ts";

export type ModelField = Field & SdkAttribute;

export interface ConfigModel {
  readonly fields: readonly ModelField[];
  readonly authTypes: readonly AuthTypeRule[];
  /** What a maintainer should add to the rules, or take out. */
  readonly notices: readonly string[];
}

const RULES_FILE = "codegen/field-rules.ts";

/** The formats that suit each type. The first is the default. */
const FORMATS: Record<SdkAttribute["type"] | "enum", Format[]> = {
  string: ["text", "host", "id", "warehouse", "token", "password", "multiline"],
  enum: ["enum"],
  boolean: ["boolean"],
  number: ["number", "seconds"],
};

export function buildModel(sdkAttributes: readonly SdkAttribute[]): ConfigModel {
  const { attributes, notices: caughtUp } = withExtras(sdkAttributes);
  const names = attributes.map(({ name }) => name);
  const snakeNames = attributes.map(({ snakeName }) => snakeName).toSorted();
  const fields = attributes.map((attribute) => withRule(attribute, snakeNames.indexOf(attribute.snakeName)));

  const sdkValues = attributes.find(({ name }) => name === "authType")?.values ?? [];
  const newAuthTypes = sdkValues.filter((type) => !AUTH_TYPE_RULES.some(({ authType }) => authType === type));
  const authTypes = AUTH_TYPE_RULES.filter(
    ({ authType, needs }) => sdkValues.includes(authType) && needs.every((name) => names.includes(name)),
  );
  // An auth type with no rule gets no `secret`. It then counts as the machine's identity, which callers may not use.
  for (const authType of sdkValues) {
    if (!authTypes.some((rule) => rule.authType === authType)) authTypes.push({ authType, needs: [] });
  }

  const notices = [
    ...caughtUp,
    ...names
      .filter((name) => !Object.hasOwn(FIELD_RULES, name))
      .map(
        (name) =>
          `${name} has no rule, so callers may not set it. Add \`${name}: { … }\` to FIELD_RULES in ${RULES_FILE}, with its format, whether a caller may set it and whether it is hashed.`,
      ),
    ...newAuthTypes.map(
      (type) =>
        `authType "${type}" has no rule, so callers may not pick it. Add it to AUTH_TYPE_RULES in ${RULES_FILE}.`,
    ),
    ...Object.keys(FIELD_RULES)
      .filter((name) => !names.includes(name))
      .map((name) => `${name} has a rule in ${RULES_FILE}, but this SDK has no such attribute.`),
  ];
  return { fields, authTypes, notices };
}

function withRule(attribute: SdkAttribute, rank: number): ModelField {
  const kind = attribute.values ? "enum" : attribute.type;
  const rule = Object.hasOwn(FIELD_RULES, attribute.name) ? FIELD_RULES[attribute.name] : UNKNOWN_FIELD_RULE;
  const format = rule?.format ?? FORMATS[kind][0]!;
  if (!FORMATS[kind].includes(format)) {
    throw new CodegenError(
      `Expected ${attribute.name} to suit its format "${format}" in ${RULES_FILE}, but found the type ${kind} in the SDK.`,
    );
  }
  return { ...attribute, ...DEFAULT_RULE, ...rule, format, rank };
}
