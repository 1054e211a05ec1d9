import { code, markdownTable } from "../markdown.ts";
import { descriptionOf } from "./emit-schemas.ts";
import type { ConfigModel, ModelField } from "./model.ts";

const IMPORT_PARAMS = 'import type { ConfigParams } from "./config-params.ts";';

/** The tables that the package exports. */
export function publicTables(fields: readonly ModelField[]): string {
  const attributes = fields.map(({ name, snakeName, envName, type, auth, sensitive }) => {
    return `Object.freeze(${JSON.stringify({ name, snakeName, envName, type, auth, sensitive })})`;
  });
  const lookup = fields.flatMap((field) => envNames(field).map((envName) => [envName, field.name]));
  return `import type { ConfigAttribute } from "../normalize/index.ts";
    ${IMPORT_PARAMS}

    /** Every field of the SDK's \`Config\`, in the SDK's order, and then those of token federation and roles. */
    export const CONFIG_ATTRIBUTES: readonly ConfigAttribute<keyof ConfigParams>[] = Object.freeze([${attributes.join(",")}]);

    /** From each env name or alias to its field. */
    export const ENV_LOOKUP: Readonly<Record<string, keyof ConfigParams>> = Object.freeze(${JSON.stringify(Object.fromEntries(lookup))});`;
}

/** The tables used at run time. Every field has every key, so that V8 gives all the rows one hidden class. */
export function ruleTables({ fields, authTypes }: ConfigModel): string {
  const profileKeys = fields.flatMap(({ name, profileKey }) => (profileKey ? [[profileKey, name]] : []));
  const rows = fields.map((modelField) => {
    const {
      description: _text,
      envAliases: _aliases,
      sdkValues: _values,
      profileKey: _key,
      ...field
    } = modelField;
    const members = Object.entries(field).map(([key, value]) => `${key}: ${JSON.stringify(value)}`);
    return `{ ${members.join(", ")} }`;
  });
  return `import type { Field, AuthTypeRule } from "../normalize/index.ts";
    ${IMPORT_PARAMS}

    export const FIELDS: readonly Field<keyof ConfigParams>[] = [${rows.join(",")}];

    /** The keys that only a profile takes, besides each field's own names. */
    export const PROFILE_KEYS: Readonly<Record<string, keyof ConfigParams>> = ${JSON.stringify(Object.fromEntries(profileKeys))};

    export const AUTH_TYPES: readonly AuthTypeRule<keyof ConfigParams>[] = ${JSON.stringify(authTypes)};`;
}

const CALLER: Record<ModelField["caller"], string> = {
  any: "yes",
  never: "no",
  "only-false": "only `false`",
  "inline-key": "only an inline service account key",
};
const HASHED: Record<ModelField["hashed"], string> = {
  always: "yes",
  never: "no",
  "unless-false": "if `true`",
};

export function fieldsPage({ fields, authTypes }: ConfigModel, sdkVersion: string): string {
  const fieldRows = fields.map((field) => [
    code([field.name]) + (field.sensitive ? " (secret)" : ""),
    code(envNames(field)),
    field.format,
    field.values && field.caller === "any" ? "see below" : CALLER[field.caller],
    HASHED[field.hashed],
    descriptionOf(field),
  ]);
  const authTypeRows = authTypes.map(({ authType, method = "", needs, secret, assumesRole }) => {
    const mayPick = secret ? "yes" : "no: it authenticates as the machine";
    return [code([authType]), method, code(needs), mayPick, assumesRole ? "yes" : "no"];
  });
  return [
    "# Fields",
    `The attributes of \`@databricks/sdk-experimental\` ${sdkVersion}, with its own descriptions, and those of [token federation](sign-in.md#token-federation) and [roles](sign-in.md#roles). [The reference](config.md) explains the formats.`,
    markdownTable(["Field", "Env name", "Format", "A caller may set it", "Hashed", "Description"], fieldRows),
    "## Auth methods",
    markdownTable(
      ["`authType`", "Method", "Needs", "A caller may pick it", "Can assume a role"],
      authTypeRows,
    ),
  ].join("\n\n");
}

function envNames({ envName, envAliases }: ModelField): string[] {
  return envName ? [envName, ...envAliases] : [];
}
