// Earlier releases stored no tags for a link or a portal that was made without any. A new tag must not reach those.
import { expect, test } from "vitest";
import { Keyring } from "../../src/storage/keyring.ts";
import { SECRET_KEY, startConnections } from "../support/connections.ts";
import { toolsAt } from "../support/mcp.ts";
import { bearerHeader, startPortal } from "../support/portal-scene.ts";
import { newDirectory } from "./suite/backend.ts";
import { restore } from "./suite/fixtures.ts";

// The default list of release d2c12b4.
const RELEASED = ["catalog", "sql", "jobs", "clusters", "genie", "search", "functions", "pipelines"] as const;

test("a link that was stored without tags offers exactly the released default list", async () => {
  const { known, place, workspace } = await restore("store-format-1", newDirectory);
  const options = { store: place.store, secretKey: known.secretKey, allowedHosts: [known.host] };
  const server = startConnections(workspace, options);
  const { id, links } = await server.connections.get(known.connections[0].id);
  expect(links[1]).toMatchObject({ id: known.links[1].id, allowWrites: false });
  expect(links[1]!.tags).toBeUndefined();
  const named = await server.connections.createLink(id, { tags: [...RELEASED] });
  expect(await toolsAt(server.mcp, known.links[1].url)).toEqual(await toolsAt(server.mcp, named.url));
});

test("a portal that was stored without tags offers exactly the released default list", async () => {
  const place = await newDirectory();
  const server = await startPortal({ tags: [...RELEASED], allowWrites: true }, { store: place.store });
  const { id, url, client } = server;
  const before = bearerHeader(await client.signIn());
  const named = await toolsAt(server.mcp, url, before);

  // No fixture has such a portal, so these records lose the fields that the release did not write.
  const keyring = new Keyring(SECRET_KEY);
  for (const [name, text] of Object.entries(await place.dump())) {
    if (!/^(portals|sign-ins)\//.test(name)) continue;
    const record = { ...(keyring.decrypt(name, text) as object), tags: undefined, consent: undefined };
    await place.put(name, keyring.encrypt(name, record));
  }
  expect((await server.connections.getPortal(id)).tags).toBeUndefined();
  expect(await toolsAt(server.mcp, url, before)).toEqual(named);
  expect(await toolsAt(server.mcp, url, bearerHeader(await client.signIn()))).toEqual(named);
});
