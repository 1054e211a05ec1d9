// The far side of ../remote-workspace.ts. A suite that needs more of the fake adds a command here.
import { FakeWorkspace } from "../../test/fake-workspace/index.ts";
import { Reply } from "../../test/fake-workspace/router.ts";
import { warehouseCommands } from "../neighbours/warehouse.ts";
import { sqlCommands } from "../sql/result.ts";

const workspace = await FakeWorkspace.start({ tls: true, record: false });

/** Makes every statement give `count` rows of ten cells. Returns their bytes. */
function planResult(count: number, chunks: number): number {
  const columns = Array.from({ length: 10 }, (_, index) => `c${index}`);
  const rows = Array.from({ length: count }, (_, row) =>
    columns.map((_name, column) => String(row + column * count).padStart(7, "0")),
  );
  workspace.statements.plan = { columns, rows, chunkSizes: [count / chunks] };
  // Every page polls, and writing the same response each time would take most of the run.
  let reply: Reply | undefined;
  workspace.router.on("GET /api/2.0/sql/statements/:id", (call) => {
    return (reply ??= new Reply(200, Buffer.from(JSON.stringify(workspace.statements.poll(call)))));
  });
  return JSON.stringify(rows).length;
}

/** Adds `count` users, of whom every tenth has installed `product`. Returns how many have. */
function addUsers(count: number, product: string): number {
  workspace.directory.userNames = Array.from({ length: count }, (_, index) => `user${index}@example.com`);
  const owners = workspace.directory.userNames.filter((_, index) => index % 10 === 0);
  for (const owner of owners) workspace.files.mkdirs(`/Users/${owner}/.${product}`);
  return owners.length;
}

const commands = {
  ...warehouseCommands(workspace),
  ...sqlCommands(workspace),
  addUsers,
  addApp: (redirectUrl: string) => workspace.oauth.addApp(redirectUrl),
  dbfsSize: (path: string) => workspace.dbfs.all.get(path)!.reduce((sum, { length }) => sum + length, 0),
  delay: (ms: number) => (workspace.delayMs = ms),
  address: () => ({ url: workspace.url, ca: workspace.ca! }),
  addServicePrincipal: (name: string) => workspace.identities.addServicePrincipal(name),
  issueTokens: (users: string[]) => users.map((user) => workspace.identities.issueToken(user)),
  planResult,
  sockets: () => workspace.sockets,
};
export type Commands = typeof commands;

process.on("message", ({ name, args }: { name: keyof Commands; args: unknown[] }) => {
  process.send!(Reflect.apply(commands[name], undefined, args));
});
process.on("disconnect", () => process.exit());
process.send!("ready");
