// A Redis that is set up wrongly is named with its cause and its fix, and never with its password.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { generate } from "selfsigned";
import { expect, test } from "vitest";
import { loopbackCertificate } from "../fake-workspace/certificate.ts";
import { startCommand, startHttpCommand } from "../support/command.ts";
import { ADMIN_TOKEN, SECRET_KEY } from "../support/connections.ts";
import { runDoctor } from "../support/doctor.ts";
import { freePort, RedisServer } from "../support/redis.ts";
import { temporaryDirectory } from "../support/temporary.ts";

const SECRETS = { DBX_TOOLS_SECRET_KEY: SECRET_KEY, DBX_TOOLS_ADMIN_TOKEN: ADMIN_TOKEN };
const PASSWORD = "right-password";

async function urlOfRedis(flags: string[], userInfo = ""): Promise<string> {
  const { port } = await RedisServer.start(temporaryDirectory(), flags);
  return `redis://${userInfo}127.0.0.1:${port}`;
}

async function startWithTls(certificate?: { key: string; cert: string }) {
  const [folder, port] = [temporaryDirectory(), await freePort()];
  const { key, cert } = certificate ?? (await loopbackCertificate());
  writeFileSync(join(folder, "key.pem"), key);
  writeFileSync(join(folder, "cert.pem"), cert);
  const files = ["--tls-key-file", "key.pem", "--tls-cert-file", "cert.pem"];
  await RedisServer.start(folder, [
    "--port",
    "0",
    "--tls-port",
    String(port),
    "--tls-auth-clients",
    "no",
    ...files,
  ]);
  return { address: `127.0.0.1:${port}`, authority: join(folder, "cert.pem") };
}

/** A user that may run only these commands, on the store's keys. */
function urlOfUser(commands: string[]): Promise<string> {
  const rules = ["on", `>${PASSWORD}`, "~{dbx-tools-config}:*", ...commands.map((name) => `+${name}`)];
  return urlOfRedis(["--user", "app", ...rules], `app:${PASSWORD}@`);
}

const MISTAKES: Record<string, [url: () => Promise<string>, advice: RegExp]> = {
  "a wrong password": [
    () => urlOfRedis(["--requirepass", PASSWORD], ":wrong-password@"),
    /password is wrong/,
  ],
  "no password": [() => urlOfRedis(["--requirepass", PASSWORD]), /Set DBX_TOOLS_REDIS_PASSWORD/],
  "a missing permission": [() => urlOfUser(["get"]), /lacks a permission\. Allow it GET/],
  "a missing permission in a script": [() => urlOfUser(["get", "eval"]), /lacks a permission\. Allow it GET/],
  "no memory": [() => urlOfRedis(["--maxmemory", "1"]), /Raise maxmemory/],
  "a replica": [
    async () => urlOfRedis(["--replicaof", "127.0.0.1", String(await freePort())]),
    /Connect to the primary/,
  ],
  "no TLS": [async () => `redis://${(await startWithTls()).address}`, /use rediss:\/\//],
  "a private authority": [
    async () => `rediss://${(await startWithTls()).address}`,
    /Set NODE_EXTRA_CA_CERTS/,
  ],
  "TLS at a plain port": [
    async () => (await urlOfRedis([])).replace("redis:", "rediss:"),
    /TLS was asked for/,
  ],
  "a wrong port": [async () => `redis://127.0.0.1:${await freePort()}`, /Nothing listens/],
};

test.for(Object.keys(MISTAKES))("%s is explained by doctor and in the log", async (mistake) => {
  const [urlOf, advice] = MISTAKES[mistake]!;
  const flags = ["--redis-url", await urlOf()];
  const [report, server] = await Promise.all([
    runDoctor(["--http", ...flags], SECRETS),
    startHttpCommand(flags, SECRETS),
  ]);
  expect([report.code, report.lines.store]).toEqual([1, expect.stringMatching(advice)]);
  expect((await fetch(new URL("/readyz", server.url))).status).toBe(503);
  await expect.poll(() => server.output.stderr, { timeout: 10_000 }).toMatch(advice);
  expect(report.output + server.output.stderr).not.toMatch(/(?:right|wrong)-password/);
});

test("the permissions that the advice names are enough", async () => {
  const url = await urlOfUser(["get", "set", "del", "eval", "zadd", "zrem", "zrangebylex"]);
  const { code, lines } = await runDoctor(["--http", "--redis-url", url], SECRETS);
  expect([code, lines.store, lines.records]).toEqual([
    0,
    expect.stringMatching(/^pass/),
    "pass 0 of 0 records open.",
  ]);
});

test("TLS works once the authority is trusted, and doctor names the store", async () => {
  const { address, authority } = await startWithTls();
  const env = { ...SECRETS, NODE_EXTRA_CA_CERTS: authority };
  const { lines } = await runDoctor(["--http", "--redis-url", `rediss://${address}`], env);
  expect(lines.store).toMatch(new RegExp(`^pass .*Checked: Redis at ${address}`));
});

test.for([
  ["another name", {}, /is for another name/],
  [
    "no time left",
    { notAfterDate: new Date(Date.now() - 60_000), notBeforeDate: new Date(0) },
    /has expired/,
  ],
] as const)("a trusted certificate with %s is rejected, and explained", async ([, fault, advice]) => {
  const made = await generate([{ name: "commonName", value: "other.example" }], {
    keyType: "ec",
    algorithm: "sha256",
    extensions: [{ name: "subjectAltName", altNames: [{ type: 2, value: "other.example" }] }],
    ...fault,
  });
  const { address, authority } = await startWithTls({ key: made.private, cert: made.cert });
  const env = { ...SECRETS, NODE_EXTRA_CA_CERTS: authority };
  const { code, lines } = await runDoctor(["--http", "--redis-url", `rediss://${address}`], env);
  expect([code, lines.store]).toEqual([1, expect.stringMatching(advice)]);
});

test("a / in the password stops the server, with the fix", async () => {
  const url = "redis://:hidden/part@127.0.0.1";
  const { code, stderr } = await startCommand(["mcp", "--http", "--redis-url", url], SECRETS).exited;
  expect([code, stderr]).toEqual([2, expect.stringContaining("/ is %2F")]);
  expect(stderr).not.toContain("hidden");
});
