import { expect, test } from "vitest";
import { newDirectory, type Place } from "../connections/suite/backend.ts";
import { setUp } from "../connections/suite/scene.ts";
import { startCommand } from "../support/command.ts";
import { runDoctor } from "../support/doctor.ts";
import { addPortal } from "../support/portal-scene.ts";
import { connectPostgres, startPostgres } from "../support/postgres.ts";
import { placeAt } from "./place.ts";
import { SECRETS, startReplica } from "./replica.ts";

// It would need escaping in a URL.
const PASSWORD = "p@ss/word#%:?";

/** As in compose.yaml: a role that needs a password, and a URL without one. `place` needs none. */
async function startWithPassword() {
  const server = await startPostgres();
  const admin = connectPostgres(server.urlOf());
  await admin.query(`CREATE ROLE dbx LOGIN PASSWORD '${PASSWORD}'`);
  await admin.query("CREATE DATABASE dbx OWNER dbx");
  server.setAccess("host all dbx all scram-sha-256");
  await server.restart();
  const url = server.urlOf("dbx", "dbx");
  return {
    server,
    url,
    env: { DBX_TOOLS_DATABASE_URL: url, PGPASSWORD: PASSWORD },
    newPlace: () => placeAt(`${server.urlOf("dbx")}?options=-c role=dbx`),
  };
}

test("the server takes its password from PGPASSWORD, and is not ready with a wrong one", async () => {
  const { env, newPlace } = await startWithPassword();
  const { workspace, connections, connectRobot } = await setUp(newPlace);
  const link = await connections.createLink(await connectRobot());
  const [right, wrong] = await Promise.all([
    startReplica(workspace.url, env),
    startReplica(workspace.url, { ...env, PGPASSWORD: "wrong-password" }),
  ]);

  await Promise.all([right.untilReadiness(200), wrong.untilReadiness(503)]);
  expect(await right.whoIs(link.url)).toBe("robot");
  await wrong.printed("stderr", /"store_failed".*28P01/);
  expect(right.output.stderr).not.toContain(PASSWORD);
  expect(wrong.output.stderr).not.toContain("wrong-password");
});

test("doctor passes and changes nothing, and fails once the database is read-only or down", async () => {
  const { server, env, newPlace } = await startWithPassword();
  const { place, connectRobot, close } = await setUp(newPlace);
  await connectRobot();
  await close();
  const records = await place.dump();
  const doctor = () => runDoctor(["--http"], { ...SECRETS, ...env });

  const healthy = await doctor();
  expect(healthy).toMatchObject({
    code: 0,
    lines: { store: expect.stringMatching(/^pass/), records: "pass 1 of 1 records open." },
  });
  expect(await place.dump()).toEqual(records);

  await connectPostgres(server.urlOf()).query("ALTER DATABASE dbx SET default_transaction_read_only = on");
  const readOnly = await doctor();
  expect(readOnly).toMatchObject({
    code: 1,
    lines: {
      store: expect.stringMatching(/^fail .*25006.*Connect to the primary/),
      records: "pass 1 of 1 records open.",
    },
  });

  await server.kill();
  const down = await doctor();
  expect(down).toMatchObject({ code: 1, lines: { store: expect.stringMatching(/^fail .*ECONNREFUSED/) } });
  expect(healthy.output + readOnly.output + down.output).not.toContain(PASSWORD);
});

test("links and sign-ins work after a copy to an empty database, and after a copy back out", async () => {
  const { url, env, newPlace } = await startWithPassword();
  const scene = await setUp(newDirectory);
  const link = await scene.connections.createLink(await scene.connectRobot());
  const { client, userOf } = await addPortal(scene.workspace, scene);
  const tokens = await client.signIn();
  await scene.close();

  async function copy(from: string, to: string): Promise<void> {
    const result = await startCommand(["store", "copy", "--from", from, "--to", to], env).exited;
    expect(result).toMatchObject({ code: 0 });
  }
  async function usersIn({ store }: Place): Promise<string[]> {
    const server = scene.open({ store });
    return Promise.all([server.whoIs(link.url), userOf(tokens, server)]).finally(server.close);
  }

  await copy(scene.place.path, url);
  const database = await newPlace();
  expect(await database.dump()).toEqual(await scene.place.dump());
  expect(await usersIn(database)).toEqual(["robot", "ada"]);

  const directory = await newDirectory();
  await copy(url, directory.path);
  expect(await directory.dump()).toEqual(await database.dump());
  expect(await usersIn(directory)).toEqual(["robot", "ada"]);
});
