import { CONFIG_ATTRIBUTES, explainConfigParams } from "dbx-tools-config/core";
import { expect, test } from "vitest";
import { HOST, SECRET, SERVICE } from "../support/fixtures.ts";
import { logged } from "../support/outcomes.ts";

test("gives each set field's value, layer and key as spelt", () => {
  const input = {
    config: { clusterId: "c", warehouseId: "w", ...SERVICE["oauth-m2m"] },
    env: { "X-Databricks-Host": `${HOST}/?o=1`, Authorization: `Bearer ${SECRET}` },
    overrides: { warehouse_id: null, "http-timeout-seconds": "5" },
  };
  expect(explainConfigParams(input, { aliases: { authorization: "token" } })).toEqual({
    fields: {
      clusterId: { value: "c", layer: "config", key: "clusterId" },
      host: { value: HOST, layer: "env", key: "X-Databricks-Host" },
      workspaceId: { value: "1", layer: "env", key: "X-Databricks-Host" },
      token: { value: "***", layer: "env", key: "Authorization" },
      httpTimeoutSeconds: { value: 5, layer: "overrides", key: "http-timeout-seconds" },
    },
    ignored: [],
  });
});

test.each(CONFIG_ATTRIBUTES.filter(({ sensitive }) => sensitive))("hides $name", ({ name }) => {
  const explanation = explainConfigParams({ overrides: { [name]: SECRET, tokn: SECRET } });
  expect(explanation.fields[name]?.value).toBe("***");
  expect(logged(explanation)).not.toContain(SECRET);
});

test("lists the unknown keys that look meant for Databricks, and no others", () => {
  const { ignored } = explainConfigParams({
    env: {
      DATABRICKS_HOTS: HOST,
      DATABRICKS_SOMETHING_ELSE_ENTIRELY: "a",
      host: "a",
      accept: "a",
      PATH: "/bin",
    },
    overrides: { warehouseID2: "w", sql: "SELECT 1", limit: 5 },
  });
  expect(ignored).toEqual([
    { layer: "env", key: "DATABRICKS_HOTS", suggestion: "DATABRICKS_HOST" },
    { layer: "env", key: "DATABRICKS_SOMETHING_ELSE_ENTIRELY" },
    { layer: "overrides", key: "warehouseID2", suggestion: "warehouseId" },
  ]);
});
