import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { checkVersion } from "../../src/cli/doctor/machine.ts";
import { FakeProxy } from "../fake-workspace/proxy.ts";
import { apiError } from "../fake-workspace/router.ts";
import { startCommand } from "../support/command.ts";
import { ADMIN_TOKEN, SECRET_KEY } from "../support/connections.ts";
import { runDoctor } from "../support/doctor.ts";
import { temporaryDirectory } from "../support/temporary.ts";
import { startWorkspace } from "../support/workspace.ts";

const WAREHOUSE = "5ca1ab1e00000001";
const NEW_KEY = "another-key-0123456789abcdefghijklmnop";

async function setUp() {
  const workspace = await startWorkspace();
  const env = { DATABRICKS_HOST: workspace.url, DATABRICKS_TOKEN: workspace.identities.issueToken("ada") };
  return { workspace, env };
}

function setUpStore() {
  const directory = temporaryDirectory();
  cpSync(join(import.meta.dirname, "../fixtures/store-format-1/data"), directory, { recursive: true });
  return {
    directory,
    files: () =>
      readdirSync(directory, { recursive: true, withFileTypes: true })
        .filter((entry) => entry.isFile())
        .map(({ parentPath, name }) => [name, readFileSync(join(parentPath, name), "utf8")]),
    doctor: (key: string, token = ADMIN_TOKEN, flags: string[] = []) =>
      runDoctor(["--http", "--data-dir", directory, ...flags], {
        DBX_TOOLS_SECRET_KEY: key,
        DBX_TOOLS_ADMIN_TOKEN: token,
      }),
  };
}

test("every tag passes for a working identity, with reads alone, and a stopped warehouse stays stopped", async () => {
  const { workspace, env } = await setUp();
  workspace.warehouses.get(WAREHOUSE).state = "STOPPED";
  const tags = "catalog,sql,jobs,clusters,genie,search,functions,pipelines,files";
  const { code, lines, output } = await runDoctor(["--allow-writes", "--tags", tags], {
    ...env,
    DATABRICKS_WAREHOUSE_ID: WAREHOUSE,
  });
  for (const name of ["node", "sdk", "proxy", "certificates", ...tags.split(",")])
    expect(lines[name]).toMatch(/^pass/);
  expect(lines["sign-in"]).toMatch(/^pass ada at/);
  expect(lines.warehouse).toContain(`${WAREHOUSE} (Starter Warehouse, STOPPED)`);
  expect(new Set(workspace.requests.map(({ method }) => method))).toEqual(new Set(["GET"]));
  expect(output).not.toContain(env.DATABRICKS_TOKEN);
  expect(code).toBe(0);
});

test("a missing scope fails its tag alone, and no escape code or proxy password is printed", async () => {
  const { workspace, env } = await setUp();
  const proxy = await FakeProxy.start(workspace.url, "tunnel");
  onTestFinished(() => proxy.close());
  workspace.router.on("GET /api/2.2/jobs/list", () => {
    throw apiError(403, "PERMISSION_DENIED", "\u001B[2J\u009B pass@word. Missing required scopes: jobs");
  });
  const HTTPS_PROXY = proxy.url.replace("//", "//ada:pass%40word@");
  const flags = ["doctor", "--tags", "sql,jobs"];
  const { code, stdout, stderr } = await startCommand(flags, { ...env, HTTPS_PROXY }).exited;
  expect(stdout).toMatch(/^FAIL +jobs .*lacks the scope jobs/m);
  expect(stdout).toMatch(/^PASS +warehouse +SQL would use 5ca1/m);
  expect(stdout).toContain(`HTTPS_PROXY is ${proxy.url}`);
  expect(stdout + stderr).not.toMatch(/[^\P{Cc}\n]|pass(@|%40)word|catalog/u);
  expect(code).toBe(1);
});

test("a token that may not read its own user still has its tags checked", async () => {
  const { workspace, env } = await setUp();
  workspace.router.on("GET /api/2.0/preview/scim/v2/Me", () => {
    throw apiError(403, "PERMISSION_DENIED", "Missing required scopes: scim");
  });
  const { code, lines } = await runDoctor(["--tags", "jobs"], env);
  expect(lines.settings).toMatch(/^warn .*scim/);
  expect([code, lines.jobs]).toEqual([0, "pass Can list jobs."]);
});

// Not through the command, which has only the versions that are installed.
test.each([
  [
    "^20.19.0 || >=22.12.0",
    ["20.19.0", "20.100.1", "22.12.0", "100.0.0"],
    ["18.20.0", "20.9.0", "21.7.0", "22.2.0"],
  ],
  ["^0.17.1 || ^0.18.0", ["0.17.1", "0.18.12"], ["0.17.0", "0.19.0", "0.180.0", "1.0.0"]],
])("%s admits %j, and not %j", (range, admitted, others) => {
  const passes = (version: string) => checkVersion("it", version, range).status === "pass";
  expect([...admitted, ...others].filter(passes)).toEqual(admitted);
});

test("no running warehouse is a warning, and none at all a failure", async () => {
  const { workspace, env } = await setUp();
  workspace.warehouses.get(WAREHOUSE).state = "STOPPED";
  expect((await runDoctor(["--tags", "sql"], env)).lines.warehouse).toMatch(/^warn .*is running/);
  workspace.warehouses.all.clear();
  expect((await runDoctor(["--tags", "sql"], env)).lines.warehouse).toMatch(/^fail .*can see no/);
});

test("rejected credentials and a missing certificate file each name their fix", async () => {
  const { env } = await setUp();
  const { code, lines } = await runDoctor([], {
    ...env,
    DATABRICKS_TOKEN: "dapi-revoked",
    NODE_EXTRA_CA_CERTS: join(temporaryDirectory(), "none.pem"),
  });
  expect(lines["sign-in"]).toMatch(/^fail .*Replace them/s);
  expect(lines.certificates).toMatch(/^fail .*ENOENT.*PEM/);
  expect([code, lines.catalog]).toEqual([1, undefined]);
});

test("--http counts the records under an older key, and changes no file", async () => {
  const { doctor, files } = setUpStore();
  const before = files();
  const { code, lines } = await doctor(`${NEW_KEY},${SECRET_KEY}`);
  expect(lines.store).toMatch(/^pass/);
  expect(lines.records).toBe("pass 10 of 10 records open.");
  expect(lines.rotation).toMatch(/^warn 10 of 10/);
  expect(files()).toEqual(before);
  expect(code).toBe(0);
});

test("--http names a damaged record, and a missing key", async () => {
  const { doctor, directory } = setUpStore();
  const [file = ""] = readdirSync(join(directory, "links"));
  writeFileSync(join(directory, "links", file), "{");
  const [damaged, wrongKey] = await Promise.all([doctor(SECRET_KEY), doctor(NEW_KEY)]);
  expect(damaged.output).toContain("9 of 10 records open");
  expect(damaged.lines.records).toContain(`links/${file.replace(".json", "")} is damaged`);
  expect(wrongKey.output).toContain("another secret key");
  expect([damaged.code, wrongKey.code]).toEqual([1, 1]);
});

test("--http fails on what would stop the server from starting", async () => {
  const { code, lines } = await setUpStore().doctor("short-key", "short-token", ["--bind", "0.0.0.0"]);
  expect(lines["secret key"]).toMatch(/^fail DBX_TOOLS_SECRET_KEY must have 32/);
  expect(lines["admin token"]).toMatch(/^fail DBX_TOOLS_ADMIN_TOKEN must have 32/);
  expect(lines.flags).toMatch(/^fail .*--public-url/);
  expect(code).toBe(1);
});

test.each(["PGHOST", "DATABRICKS_APP_NAME"])(
  "--http warns of a directory where %s is set, and keeps it",
  async (name) => {
    const { directory } = setUpStore();
    const env = { DBX_TOOLS_SECRET_KEY: SECRET_KEY, DBX_TOOLS_ADMIN_TOKEN: ADMIN_TOKEN, [name]: "localhost" };
    expect((await runDoctor(["--http", "--data-dir", directory], env)).lines).toMatchObject({
      store: expect.stringContaining(`Checked: The directory ${directory}.`),
      durability: expect.stringMatching(
        new RegExp(`^warn The store is a directory, although ${name} is set`),
      ),
    });
  },
);
