import { appendFileSync, cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import { Config } from "@databricks/sdk-experimental";
import { Config as OldConfig } from "sdk-0.15";
import { describe, expect, test } from "vitest";
import { EXTRA_ATTRIBUTES } from "../../codegen/extra-attributes.ts";
import { copyOfSdk, copyProject, type Edit, editedSdk, ROOT, SDK } from "./harness.ts";

const OLD_SDK = join(ROOT, "node_modules/sdk-0.15");
const JS = "config/Config.js";
const DTS = "config/Config.d.ts";

function addAttribute(name: string, options: string, type: string): Edit[] {
  const decorator = `__decorate([(0, ConfigAttributes_1.attribute)(${options})], Config.prototype, "${name}", void 0);`;
  return [
    [JS, "function isAnyAuthConfigured", `${decorator}\n$&`],
    [DTS, "private resolved;", `/** A new\n * thing. */\n${name}?: ${type};\n$&`],
  ];
}

describe.each([
  ["0.18.0", SDK, () => new Config({}), 29],
  ["0.15.0", OLD_SDK, () => new OldConfig({}), 27],
])("SDK %s", (_, sdk, makeConfig, count) => {
  test("the table agrees with the SDK's own list at run time", async () => {
    const project = copyProject();
    expect((await project.generate("--sdk", copyOfSdk(sdk))).exitCode).toBe(0);
    const { CONFIG_ATTRIBUTES } = await import(join(project.root, "src/generated/tables.ts"));

    const config = makeConfig();
    const atRunTime = [...config.attributes].map(({ name, confName, envVar, auth, sensitive }) => {
      const designType = Reflect.getMetadata("design:type", config, name);
      return {
        name,
        snakeName: confName,
        envName: envVar,
        auth,
        sensitive,
        type: designType.name.toLowerCase(),
      };
    });
    expect(CONFIG_ATTRIBUTES.slice(0, count)).toEqual(atRunTime);
    expect(CONFIG_ATTRIBUTES.slice(count)).toMatchObject(EXTRA_ATTRIBUTES.map(({ name }) => ({ name })));
  });
});

test("generating from nothing gives the committed files", async () => {
  const [fresh, committed] = [copyProject(), copyProject()];
  rmSync(fresh.root, { recursive: true });
  expect((await fresh.generate("--sdk", SDK)).exitCode).toBe(0);
  for (const path of [
    "src/generated/fields.ts",
    "src/generated/schemas.ts",
    "src/generated/tools.ts",
    "docs/tools.md",
    "schema/config-params.schema.json",
    "schema/caller-params.schema.json",
  ]) {
    expect(fresh.read(path)).toBe(committed.read(path));
  }
});

test("--check fails on drift and writes nothing", async () => {
  const project = copyProject();
  const sdk = editedSdk();
  expect((await project.generate("--check", "--sdk", sdk)).exitCode).toBe(0);
  appendFileSync(join(project.root, "src/generated/tables.ts"), "// edited\n");
  expect(await project.generate("--check", "--sdk", sdk)).toEqual({
    exitCode: 1,
    printed: expect.stringContaining("Out of date: src/generated/tables.ts."),
  });
  expect(project.read("src/generated/tables.ts")).toContain("// edited");
});

test("an upgrade names what was added, and a downgrade what was removed", async () => {
  const project = copyProject();
  const down = await project.generate("--sdk", OLD_SDK);
  expect(down.exitCode).toBe(0);
  expect(down.printed).toContain("removed workspaceId\nremoved experimentalIsUnifiedHost");
  const up = await project.generate("--sdk", editedSdk());
  expect(up.printed).toContain("added workspaceId\nadded experimentalIsUnifiedHost");
  expect(up.printed).not.toContain("notice");
});

test("a future SDK gives a working library in which callers may not use what is new", async () => {
  const project = copyProject();
  const sdk = editedSdk(
    ...addAttribute("keyFile", '{ env: ["KEY_FILE", "OLD_KEY_FILE"], sensitive: true }', "string"),
    ...addAttribute("rateLimit", "{}", "number"),
    [JS, "DATABRICKS_CLUSTER_ID", "DATABRICKS_COMPUTE_ID"],
    [DTS, '"oauth-m2m";', '"oauth-m2m" | "passkey";'],
  );
  const { exitCode, printed } = await project.generate("--sdk", sdk);
  expect(exitCode).toBe(0);
  expect(printed).toContain("added keyFile");
  expect(printed).toContain('changed clusterId: envName "DATABRICKS_CLUSTER_ID" → "DATABRICKS_COMPUTE_ID"');
  expect(printed).toMatch(/keyFile has no rule.*FIELD_RULES in codegen\/field-rules.ts/);
  expect(printed).toMatch(/"passkey" has no rule.*AUTH_TYPE_RULES/);
  expect(project.read("src/generated/config-params.ts")).toContain("A new thing.");
  expect(project.read("schema/caller-params.schema.json")).not.toMatch(/keyFile|rateLimit|passkey/);

  cpSync(join(ROOT, "src"), join(project.root, "src"), { recursive: true, force: false });
  const { configParams } = await import(join(project.root, "src/exports/core.ts"));
  const { approve } = await import(join(project.root, "src/config/trust.ts"));
  const { compilePolicy } = await import(join(project.root, "src/config/policy.ts"));
  const env = { "x-old-key-file": "/run/token" };
  expect(configParams({ env, overrides: { rate_limit: "0" } })).toEqual({
    keyFile: "/run/token",
    rateLimit: 0,
  });
  for (const input of [{ env }, { overrides: { authType: "passkey" } }]) {
    expect(() => approve(input, compilePolicy())).toThrow(
      expect.objectContaining({ code: "FIELD_NOT_ALLOWED" }),
    );
  }
});

test("it says when the SDK has caught up with a hand-written field or auth type, and keeps one of each", async () => {
  const project = copyProject();
  const sdk = editedSdk(
    ...addAttribute("tokenAudience", '{ env: "DATABRICKS_TOKEN_AUDIENCE" }', "string"),
    ...addAttribute("oidcEnv", '{ env: "DATABRICKS_OIDC_TOKEN_ENV" }', "string"),
    [DTS, '"oauth-m2m";', '"oauth-m2m" | "file-oidc";'],
  );
  const { exitCode, printed } = await project.generate("--sdk", sdk);
  expect(exitCode).toBe(0);
  expect(printed.match(/(?<=the SDK has caught up with )[^.]+/g)).toEqual([
    'authType "file-oidc"',
    "oidcTokenEnv, as oidcEnv",
    "tokenAudience, as tokenAudience",
  ]);
  expect(printed).toContain("Take it out of codegen/extra-attributes.ts");
  expect(project.read("src/generated/tables.ts").match(/name: "tokenAudience"/g)).toHaveLength(1);
  expect(project.read("schema/config-params.schema.json").match(/"file-oidc"/g)).toHaveLength(1);
});

test.each<[string, Edit[], RegExp]>([
  [
    "a computed env name",
    addAttribute("a", "{ env: NAME }", "string"),
    /a string literal.*`NAME`.*Config\.js:\d+/,
  ],
  ["a new option", addAttribute("a", "{ internal: true }", "string"), /options env.*`internal: true`/],
  ["a list type", addAttribute("a", "{}", "string[]"), /union of strings.*string\[\].*Config\.d\.ts:\d+/],
  ["no declaration", [[DTS, "warehouseId?: string;", ""]], /a declaration of warehouseId/],
  ["other decorators", [[JS, /\.attribute\)/g, ".field)"]], /__decorate.*found none/],
  [
    "a type that the rule does not suit",
    [[DTS, "warehouseId?: string", "warehouseId?: number"]],
    /warehouseId.*"warehouse"/,
  ],
])("%s stops the generator, and nothing is written", async (_, edits, message) => {
  const project = copyProject();
  const before = project.read("src/generated/fields.ts");
  expect(await project.generate("--sdk", editedSdk(...edits))).toEqual({
    exitCode: 1,
    printed: expect.stringMatching(message),
  });
  expect(project.read("src/generated/fields.ts")).toBe(before);
});

test.each([
  [["--sdk", "/no/such/sdk"], "/no/such/sdk/package.json does not exist"],
  [["--chek"], "Usage: npm run codegen"],
])("%j is rejected clearly", async (args, message) => {
  expect(await copyProject().generate(...args)).toEqual({
    exitCode: 1,
    printed: expect.stringContaining(message),
  });
});
