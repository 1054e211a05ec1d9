// The far side of ../remote-workspace.ts. A suite that needs more of the fake adds a command here.
import { FakeWorkspace } from "../../test/fake-workspace/index.ts";

const workspace = await FakeWorkspace.start({ tls: true, record: false });

const commands = {
  address: () => ({ url: workspace.url, ca: workspace.ca! }),
  addServicePrincipal: (name: string) => workspace.identities.addServicePrincipal(name),
  issueTokens: (users: string[]) => users.map((user) => workspace.identities.issueToken(user)),
  sockets: () => workspace.sockets,
};
export type Commands = typeof commands;

process.on("message", ({ name, args }: { name: keyof Commands; args: unknown[] }) => {
  process.send!(Reflect.apply(commands[name], undefined, args));
});
process.on("disconnect", () => process.exit());
process.send!("ready");
