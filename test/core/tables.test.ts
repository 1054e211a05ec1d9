import { Config } from "@databricks/sdk-experimental";
import { CONFIG_ATTRIBUTES, ENV_LOOKUP } from "dbx-tools-config/core";
import { expect, test } from "vitest";

const declared: any[] = [...new Config({}).attributes];

const FEDERATION = [
  { name: "oidcToken", confName: "oidc_token", envVar: "DATABRICKS_OIDC_TOKEN", sensitive: true },
  { name: "oidcTokenFilepath", confName: "oidc_token_filepath", envVar: "DATABRICKS_OIDC_TOKEN_FILEPATH" },
  { name: "oidcTokenEnv", confName: "oidc_token_env", envVar: "DATABRICKS_OIDC_TOKEN_ENV" },
  { name: "tokenAudience", confName: "token_audience", envVar: "DATABRICKS_TOKEN_AUDIENCE" },
];
const ROLE = { name: "assumeGroupId", confName: "assume_group_id", envVar: "DATABRICKS_GROUP_ID" };
const fields = [...declared, ...FEDERATION, ROLE];

test("CONFIG_ATTRIBUTES says what the SDK says at run time, and adds federation and roles", () => {
  const wanted = fields.map(({ name, confName, envVar, auth, sensitive = false }) => {
    const type = (Reflect.getMetadata("design:type", Config.prototype, name) ?? String).name.toLowerCase();
    return [name, { name, snakeName: confName, envName: envVar, type, auth, sensitive }];
  });
  expect(Object.fromEntries(CONFIG_ATTRIBUTES.map((row) => [row.name, row]))).toEqual(
    Object.fromEntries(wanted),
  );
});

test("ENV_LOOKUP maps each env name and alias to its field", () => {
  const wanted = fields.filter(({ envVar }) => envVar).map(({ envVar, name }) => [envVar, name]);
  expect({ ...ENV_LOOKUP }).toStrictEqual({
    ...Object.fromEntries(wanted),
    DATABRICKS_OIDC_TOKEN_FILE: "oidcTokenFilepath",
  });
});
