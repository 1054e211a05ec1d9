import { postgresStore } from "dbx-tools-config/connections";
import { afterAll, expect, test } from "vitest";
import { newDirectory } from "../connections/suite/backend.ts";
import { setUp } from "../connections/suite/scene.ts";
import { startCommand } from "../support/command.ts";
import { times } from "../support/pooled.ts";
import { connectPostgres, startPostgres } from "../support/postgres.ts";
import { doctor } from "./managed.ts";
import { placeAt, TABLE } from "./place.ts";
import { startReplica } from "./replica.ts";

const server = await startPostgres(afterAll);
let names = 0;

/** A new role, and a database that the superuser owns, in which the role has this privilege. */
function newDatabase(privilege: "CREATE" | "CONNECT" = "CREATE") {
  const role = `test_${names++}`;
  server.execute(
    `CREATE ROLE ${role} LOGIN`,
    `CREATE DATABASE ${role}`,
    `GRANT ${privilege} ON DATABASE ${role} TO ${role}`,
  );
  const admin = connectPostgres(server.urlOf(role));
  return {
    role,
    admin,
    url: server.urlOf(role, role),
    schemasWithTable: async () =>
      (
        await admin.query("SELECT schemaname FROM pg_tables WHERE tablename = $1 ORDER BY 1", [TABLE])
      ).rows.map(({ schemaname }) => schemaname),
  };
}

const copy = (...flags: string[]) => startCommand(["store", "copy", ...flags]).exited;

test.for(["dbx", 'My "odd".schema; --'])(
  "replicas that start together create the schema %s",
  async (schema) => {
    const { url, schemasWithTable } = newDatabase();
    const { open, principal, workspace } = await setUp(newDirectory);
    const replicas = Array.from({ length: 4 }, () =>
      open({ store: postgresStore(connectPostgres(url), { schema }) }),
    );
    const [made] = await times(replicas.length, (at) => replicas[at]!.connections.create(principal));
    expect(await schemasWithTable()).toEqual([schema]);

    const link = await replicas[1]!.connections.createLink(made!.id);
    const command = await startReplica(workspace.url, { DBX_TOOLS_DATABASE_URL: url }, [
      "--database-schema",
      schema,
    ]);
    expect(await command.whoIs(link.url)).toBe("robot");
    expect(command.output.stderr).not.toContain("Warning");
  },
);

test("a role that may not create a schema can use one that is there", async () => {
  const { url, role, admin } = newDatabase("CONNECT");
  const check = async () => (await doctor(["--database-url", url, "--database-schema", "given"])).lines.store;
  expect(await check()).toMatch(/^fail .*42501.*CREATE on the database/);
  await admin.query(`CREATE SCHEMA given AUTHORIZATION ${role}`);
  expect(await check()).toMatch(/^pass .*table "given"\.dbx_tools_config_records/);
});

test.for(["another name", "the user's name"])(
  "records in the default table are warned of until they are copied to a schema with %s",
  async (naming) => {
    const { url, role, admin } = newDatabase();
    const schema = naming === "another name" ? "moved" : role;
    await admin.query(`GRANT CREATE ON SCHEMA public TO ${role}`);
    const { connectRobot, close } = await setUp(() => placeAt(url));
    await connectRobot();
    await close();
    const check = async () => (await doctor(["--database-url", url, "--database-schema", schema])).lines;
    expect(await check()).toMatchObject({
      settings: expect.stringMatching(/^warn .*store copy, with --from-schema public/),
      records: "pass 0 of 0 records open.",
    });

    const flags = ["--from", url, "--to", url, "--database-schema", schema];
    expect(await copy(...flags)).toMatchObject({ code: 2, stderr: expect.stringContaining("--from-schema") });
    expect(await copy(...flags, "--from-schema", "public")).toMatchObject({ code: 0 });
    const copied = await check();
    expect([copied.settings, copied.records]).toEqual([undefined, "pass 1 of 1 records open."]);
  },
);

test("store copy gives --database-schema to the side that is in Postgres", async () => {
  const { url, schemasWithTable } = newDatabase();
  const { place, connectRobot, close } = await setUp(newDirectory);
  await connectRobot();
  await close();
  const back = await newDirectory();
  expect(await copy("--from", place.path, "--to", url, "--database-schema", "kept")).toMatchObject({
    code: 0,
  });
  expect(await copy("--from", url, "--to", back.path, "--database-schema", "kept")).toMatchObject({
    code: 0,
  });
  expect([await back.dump(), await schemasWithTable()]).toEqual([await place.dump(), ["kept"]]);
});

test.for(["schema", "currentSchema"])("a URL's ?%s= is ignored, with a warning", async (name) => {
  const { role, admin, schemasWithTable } = newDatabase();
  await admin.query("CREATE SCHEMA prisma");
  const { code, lines } = await doctor(["--database-url", `${server.urlOf(role)}?${name}=prisma`]);
  expect([code, lines.settings]).toEqual([0, expect.stringMatching(/^warn .*ignored.*--database-schema/)]);
  expect(await schemasWithTable()).toEqual(["public"]);
});

test.for([{ schema: "" }, { schema: "é".repeat(32) }, { schema: 1 }, { shema: "dbx" }])(
  "the options %o are rejected, since the records would go elsewhere",
  (options) =>
    expect(() => postgresStore(connectPostgres(server.urlOf()), options as never)).toThrow(/sc?hema/),
);
