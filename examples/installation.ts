// `npm run demo:installation`: an app keeps its settings in a fake workspace, where people edit them too.
import assert from "node:assert/strict";
import { defineFile, Installation, InstallationError } from "dbx-tools-config/installation";
import { createClientPool } from "dbx-tools-config/pool";
import { z } from "zod";
import { FakeWorkspace } from "../test/fake-workspace/index.ts";

const Settings = defineFile({
  file: "config.yml",
  version: 2,
  versionKey: "version",
  schema: z.object({
    inventory_database: z.string(),
    num_threads: z.int().default(10),
    dry_run: z.boolean().default(true),
  }),
  migrations: { 1: ({ database, ...rest }) => ({ ...rest, inventory_database: database }) },
});
const Budgets = defineFile({
  file: "budgets.csv",
  schema: z.array(z.object({ cost_centre: z.string(), limit: z.number() })),
});
const State = defineFile({ file: "state.json", schema: z.object({ runs: z.int().default(0) }) });

function tell(story: string, result: unknown): void {
  const text = typeof result === "string" ? result.trim() : JSON.stringify(result);
  console.log(`\n${story}\n${text.replaceAll(/^/gm, "  ")}`);
}

const workspace = await FakeWorkspace.start();
workspace.directory.userNames.push("demo-user", "another-user");
const pool = createClientPool();
const client = pool.workspace({
  config: { host: workspace.url, token: workspace.identities.issueToken("demo-user") },
});
const installation = await Installation.current(client, "myapp", { assumeUser: true });
const folder = await installation.installFolder();
tell("The app keeps its files in this folder.", folder);

workspace.files.put(`${folder}/config.yml`, "version: 1\ndatabase: inventory\n");
const settings = await installation.load(Settings);
tell("An earlier release left config.yml at version 1. It is migrated as it loads.", settings);
assert.deepEqual(settings, { inventory_database: "inventory", num_threads: 10, dry_run: true });

const path = await installation.save(Settings, { ...settings, dry_run: false });
tell("The app turns dry_run off, and saves.", workspace.files.text(path));
assert.equal((await installation.load(Settings)).dry_run, false);

workspace.files.put(`${folder}/budgets.csv`, "\uFEFFCost Centre;Limit\r\n017;1.200,50\r\n");
const budgets = await installation.load(Budgets);
tell("Someone saves budgets.csv with a BOM, semicolons and a decimal comma.", budgets);
assert.deepEqual(budgets, [{ cost_centre: "017", limit: 1200.5 }]);

workspace.files.put(`${folder}/state.json`, '{ "runs": 4');
const error: unknown = await installation.loadOrDefault(State).catch((reason: unknown) => reason);
assert.ok(error instanceof InstallationError);
tell("state.json is cut off. That is an error, and not a reason to start from the defaults.", error.message);
assert.equal(error.code, "INVALID_FILE");

const found = await Promise.all(
  (await Installation.existing(client, "myapp")).map((each) => each.installFolder()),
);
tell("A scan of the workspace finds every installation.", found);
assert.deepEqual(found, [folder]);

await pool.close();
await workspace.close();
