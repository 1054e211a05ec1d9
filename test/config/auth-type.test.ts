import { Config } from "@databricks/sdk-experimental";
import { createConfig } from "dbx-tools-config";
import { describe, expect, test } from "vitest";
import { CALLER, HOST, OTHER_HOST, SECRET, SERVICE } from "../support/fixtures.ts";
import { fieldsOf, logged, configError } from "../support/outcomes.ts";
import { setProcessEnv, startWorkspace, whoAmI, writeProfiles } from "../support/workspace.ts";

test("callers on one baseline are each themselves, and a request without a token is the service", async () => {
  const { url, identities } = await startWorkspace();
  const config = new Config({ host: url, ...identities.addServicePrincipal("service") });
  const requests = [
    { env: new Headers({ authorization: `Bearer ${identities.issueToken("ada")}` }) },
    { overrides: identities.addServicePrincipal("robot") },
    { env: new Headers() },
  ];
  const configs = requests.map((layers) =>
    createConfig({ config, ...layers }, { aliases: { authorization: "token" } }),
  );
  expect(await Promise.all(configs.map(whoAmI))).toEqual(["ada", "robot", "service"]);
});

test("a caller cannot become the service by repeating its client id beside a forwarded token", () => {
  const config = { host: HOST, ...SERVICE["oauth-m2m"] };
  const env = { "x-forwarded-access-token": "user-token", "x-databricks-client-id": config.clientId };
  const aliases = { "x-forwarded-access-token": "token" } as const;
  expect(configError(() => createConfig({ config, env }, { aliases }))).toMatchObject({
    code: "CREDENTIALS_BOUND",
    key: "x-databricks-client-id",
  });
});

test("a Config that came out can be the baseline of the next", async () => {
  const { url, identities } = await startWorkspace();
  const config = createConfig({ config: { host: url, token: identities.issueToken("service") } });
  expect(await whoAmI(createConfig({ config, overrides: { warehouseId: "w" } }))).toBe("service");
});

test("the baseline's own credentials provider is not carried over", () => {
  const credentials = {
    name: "pat" as const,
    configure: () => Promise.reject(new Error("not to be called")),
  };
  const config = new Config({ host: HOST, credentials });
  expect(configError(() => createConfig({ config })).code).toBe("MISSING_CREDENTIALS");
  expect(createConfig({ config, overrides: CALLER.pat }).credentials).not.toBe(credentials);
});

describe("process.env", () => {
  test("is the service's own, but a copy of it is not", async () => {
    const { url, identities } = await startWorkspace();
    setProcessEnv({ DATABRICKS_HOST: url, DATABRICKS_TOKEN: identities.issueToken("script") });
    expect(await whoAmI(createConfig({ env: process.env }))).toBe("script");
    expect(configError(() => createConfig({ env: { ...process.env } })).code).toBe("HOST_NOT_ALLOWED");
  });

  test("does not make the overrides trusted", () => {
    setProcessEnv({ DATABRICKS_HOST: HOST, DATABRICKS_TOKEN: SERVICE.pat.token });
    const input = { env: process.env, overrides: { host: OTHER_HOST } };
    expect(configError(() => createConfig(input)).code).toBe("CREDENTIALS_BOUND");
  });

  test("asks for the machine's identity, which a caller cannot move", async () => {
    writeProfiles({ DEFAULT: { host: HOST, ...SERVICE.pat } });
    const config = createConfig({ env: process.env });
    setProcessEnv({ DATABRICKS_CLUSTER_ID: "set-later" });
    await config.ensureResolved();
    expect(fieldsOf(config)).toEqual({ host: HOST, ...SERVICE.pat, skipVerify: false });
    const input = { env: process.env, overrides: { host: OTHER_HOST } };
    expect(configError(() => createConfig(input)).code).toBe("CREDENTIALS_BOUND");
  });
});

describe("profiles", () => {
  test.each([".databrickscfg", "other.cfg"])("the service authenticates from %s", async (name) => {
    const { url, identities } = await startWorkspace();
    const path = writeProfiles({ prod: { host: url, token: identities.issueToken("prod") } }, name);
    const configFile = name === "other.cfg" ? path : undefined;
    const config = createConfig({ config: { profile: "prod", configFile }, overrides: { warehouseId: "w" } });
    expect([config.host, config.authType]).toEqual([undefined, undefined]);
    // Checked first: with no token, the SDK would go on to CLIs and cloud metadata.
    await config.ensureResolved();
    expect(config.token).toMatch(/^dapi/);
    expect(await whoAmI(config)).toBe("prod");
  });

  test("the service's authType alone reads the default profile, and a caller's never does", async () => {
    const { url, identities } = await startWorkspace();
    writeProfiles({ DEFAULT: { host: url, token: identities.issueToken("ada") } });
    setProcessEnv({ DATABRICKS_AUTH_TYPE: "pat" });
    expect(await whoAmI(createConfig({ env: process.env }))).toBe("ada");
    expect(configError(() => createConfig({ env: process.env, overrides: { authType: "pat" } })).code).toBe(
      "MISSING_HOST",
    );
    setProcessEnv({ DATABRICKS_CLIENT_ID: "app" });
    expect(configError(() => createConfig({ env: process.env })).code).toBe("MISSING_HOST");
  });

  test("a token without a host says why the default profile's host is not used", () => {
    setProcessEnv({ DATABRICKS_TOKEN: "token" });
    expect(configError(() => createConfig({ env: process.env })).message).toMatch(
      /databrickscfg is not read.*--profile/,
    );
  });

  test("a caller cannot pick a leftover token over the profile's method", () => {
    setProcessEnv({ DATABRICKS_CONFIG_PROFILE: "prod", DATABRICKS_TOKEN: "leftover" });
    const input = { env: process.env, overrides: { authType: "pat" } };
    expect(configError(() => createConfig(input)).code).toBe("CREDENTIALS_BOUND");
  });

  test("a secret read from a profile is hidden too", async () => {
    writeProfiles({ prod: { host: HOST, ...SERVICE.pat } });
    const config = createConfig({ config: { profile: "prod" } });
    await config.ensureResolved();
    expect(config.token).toBe(SERVICE.pat.token);
    expect(logged(config)).not.toContain(SECRET);
  });

  test("a caller with a token gets nothing from the service's profile", async () => {
    writeProfiles({ prod: { host: HOST, client_id: "id", client_secret: SECRET, cluster_id: "c" } });
    const overrides = { host: OTHER_HOST, ...CALLER.pat };
    const config = createConfig({ config: { profile: "prod" }, overrides });
    await config.ensureResolved();
    expect(fieldsOf(config)).toEqual({ ...overrides, authType: "pat", skipVerify: false });
  });
});

test.each(["oauth-u2m", "External-Browser"])(
  "the auth type %s is told to log in with the CLI",
  async (type) => {
    const advice = /OAuth.*"databricks auth login".*databricks-cli\.$/;
    expect(() => createConfig({ env: { DATABRICKS_HOST: HOST, DATABRICKS_AUTH_TYPE: type } })).toThrow(
      advice,
    );
    writeProfiles({ dev: { host: HOST, auth_type: type } });
    await expect(
      createConfig({ overrides: { profile: "dev" } }, { trusted: true }).ensureResolved(),
    ).rejects.toThrow("databricks auth login");
  },
);
