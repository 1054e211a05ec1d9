import { expect, test } from "vitest";
import { RECORD_KINDS } from "../../../src/connections/record-kinds.ts";
import { startCommand } from "../../support/command.ts";
import { addPortal } from "../../support/portal-scene.ts";
import { newDirectory, type NewPlace, type Place } from "./backend.ts";
import { setUp } from "./scene.ts";

const copy = (from: Place, to: Place) =>
  startCommand(["store", "copy", "--from", from.flags[1]!], { DBX_TOOLS_COPY_TO: to.flags[1]! }).exited;

export function testCopy(newPlace: NewPlace): void {
  test("links and sign-ins work afterwards, and every kind but locks is copied", async () => {
    const scene = await setUp(newDirectory);
    const { place: from, connections, principal, open, close } = scene;
    const { id } = await connections.create({ ...principal, externalId: "acme" });
    const link = await connections.createLink(id);
    const { client, userOf } = await addPortal(scene.workspace, scene);
    const tokens = await client.signIn();
    await close();
    const records = await from.dump();
    expect(new Set(Object.keys(records).map((name) => name.split("/")[0]))).toEqual(new Set(RECORD_KINDS));
    await from.put("locks/left", "{}");

    const to = await newPlace();
    const { code, stderr } = await copy(from, to);
    expect(stderr).toMatch(/must be stopped[^]*sign-in-lists: 1 copied, 1 verified/);
    expect([code, await to.dump()]).toEqual([0, records]);
    const server = open({ store: to.store });
    expect([await server.whoIs(link.url), await userOf(tokens, server)]).toEqual(["robot", "ada"]);
    expect((await server.connections.list({ externalId: "acme" })).items).toMatchObject([{ id }]);
  });

  test("it finishes a partial copy, overwrites nothing, and names each mismatch", async () => {
    const [from, to] = await Promise.all([newPlace(), newDirectory()]);
    for (let at = 0; at < 105; at++) await from.put(`links/link_${at}`, `text ${at}`);
    const before = { "links/link_0": "text 0", "links/link_99": "newer", "portals/extra": "text" };
    for (const [name, text] of Object.entries(before)) await to.put(name, text);

    const { code, stdout, stderr } = await copy(from, to);
    expect(stdout).toMatch(/^links\/link_99 differs\.\nportals\/extra is only in the destination\.\nRecords/);
    expect(stderr).toContain("links: 103 copied, 104 verified");
    expect([code, await to.dump()]).toEqual([1, { ...(await from.dump()), ...before }]);
  });
}
