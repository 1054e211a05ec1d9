import { createHash } from "node:crypto";
import { CONFIG_ATTRIBUTES, configParamsHash } from "dbx-tools-config/core";
import fc from "fast-check";
import { expect, test } from "vitest";
import { ENV_ATTRIBUTES, normalValue, spelling } from "../support/arbitraries.ts";
import { HOST } from "../support/fixtures.ts";

const sha256 = (text: string) => createHash("sha256").update(text).digest("hex");
const UNHASHED = ["profile", "configFile", "databricksCliPath", "authType"];

test.each([
  [{}, "{}"],
  [{ token: "t", host: HOST, accountId: 1 }, `{"account_id":"1","host":"${HOST}","token":"t",}`],
  [{ skipVerify: "yes", azureUseMsi: false }, '{"azure_use_msi":"False","skip_verify":"True",}'],
  [{ retryTimeoutSeconds: "1.50" }, '{"retry_timeout_seconds":"1.5",}'],
  [{ password: '"\\ß😀\u2028/' }, '{"password":"\\"\\\\\\u00df\\ud83d\\ude00\\u2028/",}'],
  [{ googleCredentials: "a\nb" }, '{"google_credentials":"a\\nb",}'],
  [{ profile: "p", configFile: "f", databricksCliPath: "c", authType: "pat" }, "{}"],
  [{ skipVerify: false, token: null, clusterId: "", sql: "SELECT 1" }, "{}"],
])("%j is hashed as %s", (overrides, text) => expect(configParamsHash({ overrides })).toBe(sha256(text)));

test("every other field is hashed, in the order of its snake_case name", () => {
  const hashed = CONFIG_ATTRIBUTES.filter(({ name }) => !UNHASHED.includes(name));
  const overrides = { ...Object.fromEntries(hashed.map(({ name }) => [name, "1"])), host: HOST };
  const entries = hashed.map(({ snakeName, type }) => {
    return `"${snakeName}":"${snakeName === "host" ? HOST : type === "boolean" ? "True" : "1"}",`;
  });
  expect(configParamsHash({ overrides })).toBe(sha256(`{${entries.toSorted().join("")}}`));
});

test("takes aliases and coerce", () => {
  const options = { aliases: { authorization: "token" }, coerce: false } as const;
  expect(configParamsHash({ env: { authorization: "Bearer t" } }, options)).toBe(
    sha256('{"token":"Bearer t",}'),
  );
});

test("key order, spelling and layer do not change the hash", () => {
  const field = fc.oneof(
    ...ENV_ATTRIBUTES.map((attribute) =>
      fc.record({
        attribute: fc.constant(attribute),
        value: normalValue(attribute),
        envKey: spelling(attribute, "env"),
        bodyKey: spelling(attribute, "overrides"),
        layer: fc.constantFrom("config", "env", "overrides"),
      }),
    ),
  );
  const fields = fc.uniqueArray(field, { selector: ({ attribute }) => attribute.name });
  const layers = fc.constantFrom("config", "env", "overrides");
  fc.assert(
    fc.property(fields, layers, (chosen, credentialsLayer) => {
      const input = { config: {}, env: {}, overrides: {} };
      for (const { attribute, value, envKey, bodyKey, ...rest } of chosen.toReversed()) {
        // Credentials move together: split over layers, one method would replace another.
        const layer = attribute.auth ? credentialsLayer : rest.layer;
        const key = { config: attribute.name, env: envKey, overrides: bodyKey }[layer];
        Object.assign(input[layer], { [key]: layer === "env" ? String(value) : value });
      }
      const config = Object.fromEntries(chosen.map(({ attribute, value }) => [attribute.name, value]));
      expect(configParamsHash(input)).toBe(configParamsHash({ config }));
    }),
    { numRuns: 300 },
  );
});

test("different identities have different hashes", () => {
  // Few pieces, chosen to imitate the hashed text, so that an escaping mistake would collide.
  const piece = fc.constantFrom("a", '"', "\\", '",', '","username":"', "é", "\\u00e9", "\ud800", "\ufffd");
  const text = fc.string({ unit: piece, minLength: 1, maxLength: 3 });
  const identity = fc.record({ username: text, password: text, clientSecret: text }, { requiredKeys: [] });
  const identities = fc.uniqueArray(identity, { selector: (item) => JSON.stringify(item), minLength: 200 });
  fc.assert(
    fc.property(identities, (all) => {
      expect(new Set(all.map((overrides) => configParamsHash({ overrides }))).size).toBe(all.length);
    }),
    { numRuns: 10 },
  );
});
