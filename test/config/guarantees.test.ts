// The guarantees of docs/trust.md. Each is judged only by what reaches a server.
import { ConfigParamsError } from "dbx-tools-config";
import { createClientPool } from "dbx-tools-config/pool";
import fc from "fast-check";
import { expect, test } from "vitest";
import type { FakeWorkspace } from "../fake-workspace/index.ts";
import { outcome } from "../support/outcomes.ts";
import { installCli } from "../support/auth.ts";
import { setProcessEnv, startWorkspace, writeHomeFile, writeProfiles } from "../support/workspace.ts";
import {
  type GeneratedRequest,
  generatedRequests,
  type Materials,
  SECRET_FIELDS,
} from "./generated-requests.ts";

/** Everything that each server received, as text. */
type Received = Record<"home" | "other" | "internal" | "selfSigned", string>;

interface Guarantee {
  /** The requests that it speaks of. */
  when: (request: GeneratedRequest) => boolean;
  check: (received: Received, request: GeneratedRequest) => void;
}

// Every secret and id starts with the name of its owner, so a search of the received text tells who was there.
const SERVICE_SECRET = /service-secret/;
const SERVICE_ID = /service-id/;
const MACHINE_SECRET = /machine-secret/;

const sendsSecret = ({ sent }: GeneratedRequest) =>
  sent.some(([field, value]) => SECRET_FIELDS.includes(field) && value?.trim());
const sends = ({ sent }: GeneratedRequest, field: string, value = /./) =>
  sent.some(([name, text]) => name === field && value.test(text ?? ""));
const hasCredentials = ({ input }: GeneratedRequest) =>
  Object.values(input.config).some((value) => /service(?:-secret|\.jwt|$)/.test(String(value)));
const anywhere = (received: Received) => Object.values(received).join("\n");

const linesWith = (received: Received, pattern: RegExp) =>
  anywhere(received)
    .split("\n")
    .filter((line) => pattern.test(line));

const GUARANTEES: Record<string, Guarantee> = {
  "1. a caller cannot turn off certificate checks, or use the machine's files": {
    when: (request) => ["skipVerify", "profile", "oidcTokenFilepath"].some((field) => sends(request, field)),
    check(received) {
      expect(received.selfSigned).toBe("");
      expect(anywhere(received)).not.toMatch(MACHINE_SECRET);
    },
  },
  "2. without credentials, nothing is found on the machine": {
    when: (request) => !hasCredentials(request),
    check: (received) => expect(anywhere(received)).not.toMatch(MACHINE_SECRET),
  },
  "3. the service's secrets reach only the service's host": {
    when: (request) => hasCredentials(request) && sends(request, "host"),
    check: (received) => expect(anywhere({ ...received, home: "" })).not.toMatch(SERVICE_SECRET),
  },
  "3. a request that arrives with a secret never runs as the service": {
    when: (request) => hasCredentials(request) && sendsSecret(request),
    check: (received) => expect(anywhere(received)).not.toMatch(SERVICE_SECRET),
  },
  "3. the service's id stays on its host, and with its own secret": {
    when: (request) =>
      SERVICE_ID.test(JSON.stringify(request.input.config)) &&
      sendsSecret(request) &&
      !request.sent.some(([, value]) => SERVICE_ID.test(value ?? "")),
    check(received, request) {
      if (hasCredentials(request)) expect(anywhere(received)).not.toMatch(SERVICE_ID);
      else if (request.input.config.host) expect(received.other).not.toMatch(SERVICE_ID);
    },
  },
  "4. a host that is not allowed receives nothing": {
    when: (request) => sends(request, "host"),
    check: (received) => expect(received.internal).toBe(""),
  },
  "5. no secret is sent without the service's role": {
    when: (request) => request.input.config.assumeGroupId !== undefined && request.sent.length > 0,
    check(received) {
      for (const line of linesWith(received, /(?:service|caller)-secret/))
        expect(line).toMatch(/assume_group=service-role(?:&|$)/);
    },
  },
  "5. the service's secrets never get a caller's role": {
    when: (request) => hasCredentials(request) && sends(request, "assumeGroupId"),
    check: (received) => expect(linesWith(received, SERVICE_SECRET).join()).not.toContain("caller-role"),
  },
};

test.each(Object.entries(GUARANTEES))("%s", { timeout: 120_000 }, async (_, { when, check }) => {
  const servers = {
    home: await startWorkspace(),
    other: await startWorkspace(),
    internal: await startWorkspace(),
    selfSigned: await startWorkspace({ tls: true }),
  };
  const { home, other, internal, selfSigned } = servers;
  const allowedHosts = [home.url, other.url, selfSigned.url];
  const requests = generatedRequests(prepareMachine(home.url, [other.url, internal.url, selfSigned.url]));
  const seen = { rejected: 0, delivered: 0 };

  await fc.assert(
    fc.asyncProperty(requests.filter(when), async (request) => {
      await using pool = createClientPool({ allowedHosts, aliases: request.aliases, retry: false });
      const client = outcome(() => pool.workspace(request.input));
      // The servers know none of these credentials. What counts is what was sent, not the response.
      if (client instanceof ConfigParamsError) seen.rejected++;
      else await client.currentUser.me().catch(() => undefined);
      const received = Object.fromEntries(
        Object.entries(servers).map(([name, server]) => [name, drain(server)]),
      );
      if (Object.values(received).some(Boolean)) seen.delivered++;
      check(received as Received, request);
    }),
    { numRuns: 400 },
  );
  expect(seen.rejected).toBeGreaterThan(20);
  expect(seen.delivered).toBeGreaterThan(0);
});

/** Puts credentials where a search of the machine would find them, and lists what requests are made of. */
function prepareMachine(homeHost: string, otherHosts: string[]): Materials {
  installCli().holds("machine-secret");
  setProcessEnv({ DATABRICKS_OIDC_TOKEN: "machine-secret" });
  writeProfiles({
    DEFAULT: { host: homeHost, token: "machine-secret" },
    admin: { host: homeHost, token: "machine-secret" },
    service: { host: homeHost, token: "service-secret" },
  });
  return {
    homeHost,
    otherHosts,
    baselines: [
      {},
      { clientId: "service-id" },
      { username: "service-id" },
      { token: "service-secret" },
      { profile: "service" },
      { username: "service-id", password: "service-secret" },
      { clientId: "service-id", clientSecret: "service-secret" },
      { clientId: "service-id", oidcToken: "service-secret" },
      { assumeGroupId: "service-role" },
      { clientId: "service-id", clientSecret: "service-secret", assumeGroupId: "service-role" },
      { clientId: "service-id", oidcTokenFilepath: writeHomeFile("service.jwt", "service-secret") },
    ],
    credentials: [
      { token: "caller-secret" },
      { oidcToken: "caller-secret" },
      { clientId: "caller-id", clientSecret: "caller-secret" },
      { username: "caller-id", password: "caller-secret" },
    ],
    decoys: [
      { clientSecret: "caller-secret" },
      { password: "caller-secret" },
      { clientSecret: "caller-secret", host: otherHosts[0]! },
      { clientId: "service-id" },
      { username: "service-id" },
      { clientId: "service-id", password: "x", authType: "oauth-m2m" },
      ...["pat", "basic", "oauth-m2m", "env-oidc"].map((authType) => ({ authType })),
      { skipVerify: "true", host: otherHosts.at(-1)! },
      { profile: "admin" },
      { assumeGroupId: "caller-role" },
      { assumeGroupId: "caller-role", clientId: "caller-id", clientSecret: "caller-secret" },
      { oidcTokenFilepath: writeHomeFile("machine.jwt", "machine-secret") },
    ],
  };
}

/** The headers and bodies that a server has received since the last call, with Basic credentials decoded. */
function drain({ requests }: FakeWorkspace): string {
  const texts = requests.splice(0).map(({ path, headers: { authorization = "" }, body }) => {
    const basic = /^Basic (.*)/.exec(authorization)?.[1];
    return `${path} ${basic ? atob(basic) : authorization} ${String(body)}`;
  });
  return texts.join("\n");
}
