import { ConfigParamsError, configParamsHash, createConfig } from "dbx-tools-config";
import fc from "fast-check";
import { expect, test } from "vitest";
import { callerLayer } from "../support/arbitraries.ts";
import { type Baseline, CALLER, HOST, SECRET, SERVICE } from "../support/fixtures.ts";
import { fieldsOf, logged, outcome } from "../support/outcomes.ts";

const credentials = fc.constantFrom<Baseline>(
  ...Object.values(SERVICE),
  { profile: "service" },
  { azureUseMsi: true },
  { authType: "azure-cli" },
  { authType: "default" },
  { clientId: "service", oidcToken: `service-${SECRET}` },
  { clientId: "service", oidcTokenFilepath: "service.jwt" },
  { clientId: "service", oidcTokenEnv: "SERVICE_JWT" },
  { clientId: "service", authType: "env-oidc" },
  { clientId: "service", authType: "github-oidc", tokenAudience: "service" },
  { authType: "azure-devops-oidc" },
  { azureClientId: "service", azureTenantId: "service", authType: "github-oidc-azure" },
  { ...SERVICE.pat, ...SERVICE.basic, authType: "pat" },
);
const brought = fc.oneof(fc.constant({}), fc.constantFrom(...Object.values(CALLER)));

test("whatever a caller sends, the service's identity stays with the service's host", () => {
  const seen = { rejected: 0, asService: 0, elsewhere: 0, federated: 0 };
  fc.assert(
    fc.property(
      credentials,
      callerLayer("env"),
      callerLayer("overrides"),
      brought,
      (service, env: any, body, own) => {
        const result = outcome(() =>
          createConfig({ config: { host: HOST, ...service }, env, overrides: { ...own, ...body } }),
        );
        expect(logged(result)).not.toContain(SECRET);
        if (result instanceof ConfigParamsError) {
          seen.rejected++;
          return;
        }

        const fields = fieldsOf(result);
        const holdsSecret = JSON.stringify(fields).includes(`service-${SECRET}`);
        const readsJwt =
          fields.oidcTokenFilepath ||
          fields.oidcTokenEnv ||
          (fields.authType === "env-oidc" && !fields.oidcToken);
        const usesMachine =
          !(String(fields.authType) in CALLER) || fields.profile || fields.azureUseMsi || readsJwt;
        for (const name of ["oidcTokenFilepath", "oidcTokenEnv"] as const)
          expect([undefined, service[name]]).toContain(fields[name]);
        if (fields.oidcToken === CALLER["env-oidc"].oidcToken) {
          seen.federated++;
          expect([fields.authType, holdsSecret, Boolean(usesMachine)]).toEqual(["env-oidc", false, false]);
          expect(fields.clientId).not.toBe("service");
        }
        expect(fields.skipVerify).toBe(false);
        if (holdsSecret || usesMachine) {
          seen.asService++;
          expect([fields.host, fields.azureWorkspaceResourceId, fields.accountId]).toEqual([
            HOST,
            undefined,
            undefined,
          ]);
          expect(fields.tokenAudience).toBe(service.tokenAudience);
          if (readsJwt) expect(fields.clientId).toBe(service.clientId);
        } else if (result.host && result.host !== HOST) {
          seen.elsewhere++;
          expect(result.host).toMatch(/^https:\/\/[\w.-]+\.databricks\.com$/);
        }
      },
    ),
    { numRuns: 3000 },
  );
  for (const [kind, count] of Object.entries(seen)) expect(count, kind).toBeGreaterThan(20);
});

test("the role is the last one named, in the Config and in the hash, and a caller cannot replace the service's", () => {
  const role = fc.constantFrom(undefined, null, "", " ", "1", "2");
  const trust = fc.subarray(["env", "overrides"] as const satisfies string[]);
  const own = { host: HOST, clientId: "id", clientSecret: "secret" };
  const lastNamed = (roles: (string | null | undefined)[]) => roles.findLast((each) => each?.trim());
  fc.assert(
    fc.property(role, role, role, trust, (config, env, overrides, trusted) => {
      const input = {
        config: { assumeGroupId: config },
        env: { DATABRICKS_GROUP_ID: env },
        overrides: { ...own, assumeGroupId: overrides },
      };
      const wanted = lastNamed([config, env, overrides]);
      const services = lastNamed([config, ...trusted.map((layer) => ({ env, overrides })[layer])]);
      expect(configParamsHash(input)).toBe(configParamsHash({ config: { ...own, assumeGroupId: wanted } }));

      const result = outcome(() => createConfig(input, { trusted }));
      const addsRole = trusted.includes("overrides") && wanted !== services;
      if (addsRole || (services && wanted !== services))
        expect(result).toMatchObject({ code: "CREDENTIALS_BOUND", field: "assumeGroupId" });
      else expect(fieldsOf(result as never).assumeGroupId).toBe(wanted);
    }),
    { numRuns: 1000 },
  );
});
