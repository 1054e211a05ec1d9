import { Config } from "@databricks/sdk-experimental";
import { CONFIG_ATTRIBUTES, ENV_LOOKUP } from "dbx-tools-config/core";
import { expect, test } from "vitest";

const declared: any[] = [...new Config({}).attributes];

test("CONFIG_ATTRIBUTES says what the SDK says at run time", () => {
  const wanted = declared.map(({ name, confName, envVar, auth, sensitive }) => {
    const type = Reflect.getMetadata("design:type", Config.prototype, name).name.toLowerCase();
    return [name, { name, snakeName: confName, envName: envVar, type, auth, sensitive }];
  });
  expect(Object.fromEntries(CONFIG_ATTRIBUTES.map((row) => [row.name, row]))).toEqual(
    Object.fromEntries(wanted),
  );
});

test("ENV_LOOKUP maps each of the SDK's env names to its field", () => {
  const wanted = declared.filter(({ envVar }) => envVar).map(({ envVar, name }) => [envVar, name]);
  expect({ ...ENV_LOOKUP }).toStrictEqual(Object.fromEntries(wanted));
});
