import { type ConfigParams, ConfigParamsError, createConfig } from "dbx-tools-config";
import fc from "fast-check";
import { expect, test } from "vitest";
import { callerLayer } from "../support/arbitraries.ts";
import { CALLER, HOST, SECRET, SERVICE } from "../support/fixtures.ts";
import { fieldsOf, logged, outcome } from "../support/outcomes.ts";

const signIn = fc.constantFrom<ConfigParams>(
  ...Object.values(SERVICE),
  { profile: "service" },
  { azureUseMsi: true },
  { authType: "azure-cli" },
  { authType: "default" },
  { ...SERVICE.pat, ...SERVICE.basic, authType: "pat" },
);
const brought = fc.oneof(fc.constant({}), fc.constantFrom(...Object.values(CALLER)));

test("whatever a caller sends, the service's identity stays with the service's host", () => {
  const seen = { refused: 0, asService: 0, elsewhere: 0 };
  fc.assert(
    fc.property(
      signIn,
      callerLayer("env"),
      callerLayer("overrides"),
      brought,
      (service, env: any, body, own) => {
        const result = outcome(() =>
          createConfig({ config: { host: HOST, ...service }, env, overrides: { ...own, ...body } }),
        );
        expect(logged(result)).not.toContain(SECRET);
        if (result instanceof ConfigParamsError) {
          seen.refused++;
          return;
        }

        const fields = fieldsOf(result);
        const holdsSecret = JSON.stringify(fields).includes(`service-${SECRET}`);
        const usesMachine = !(String(fields.authType) in CALLER) || fields.profile || fields.azureUseMsi;
        expect(fields.skipVerify).toBe(false);
        if (holdsSecret || usesMachine) {
          seen.asService++;
          expect([fields.host, fields.azureWorkspaceResourceId, fields.accountId]).toEqual([
            HOST,
            undefined,
            undefined,
          ]);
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
