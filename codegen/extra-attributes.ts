// Written by hand: fields that Databricks' Go and Python SDKs have and the JavaScript SDK lacks. src/auth/ uses them.
import type { SdkAttribute } from "./config/read-attributes.ts";

type ExtraAttribute = Pick<SdkAttribute, "name" | "envName" | "description"> & Partial<SdkAttribute>;

export const EXTRA_ATTRIBUTES: readonly ExtraAttribute[] = [
  {
    name: "oidcToken",
    envName: "DATABRICKS_OIDC_TOKEN",
    sensitive: true,
    description: "A JWT from your own identity provider, which is exchanged for a Databricks token.",
  },
  {
    name: "oidcTokenFilepath",
    envName: "DATABRICKS_OIDC_TOKEN_FILEPATH",
    envAliases: ["DATABRICKS_OIDC_TOKEN_FILE"],
    profileKey: "databricks_id_token_filepath",
    description: "A file that holds such a JWT. It is read again for every exchange.",
  },
  {
    name: "oidcTokenEnv",
    envName: "DATABRICKS_OIDC_TOKEN_ENV",
    description: "The name of a variable of the process that holds such a JWT.",
  },
  {
    name: "tokenAudience",
    envName: "DATABRICKS_TOKEN_AUDIENCE",
    profileKey: "audience",
    description: "The audience of the JWT that GitHub Actions is asked for.",
  },
  {
    // Not `groupId`: a request body often has a `group_id` of its own.
    name: "assumeGroupId",
    envName: "DATABRICKS_GROUP_ID",
    profileKey: "group_id",
    description: "The id of a group to assume as a role. Its permissions replace those of the identity.",
  },
];
