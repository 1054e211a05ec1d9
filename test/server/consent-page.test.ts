// What the consent page says that the agent will be able to do, and the other pages' text from elsewhere.
import type { PortalInput } from "dbx-tools-config/connections";
import type { DatabricksMcpOptions } from "dbx-tools-config/mcp";
import { defineTool } from "dbx-tools-config/tools";
import { expect, onTestFinished, test, vi } from "vitest";
import { z } from "zod";
import { TAGS, TOOLS } from "../../src/generated/tools.ts";
import { rpc } from "../support/mcp.ts";
import { AS_BROWSER, readPage } from "../support/pages.ts";
import { bearerHeader, startPortal } from "../support/portal-scene.ts";
import { jsonOf, registerAt, returnedIn } from "../support/portal.ts";
import { signIn } from "../support/sign-in.ts";

const MARKUP = '</bdi><img src="x">';

function customTool(name: string, writes: boolean, title?: string) {
  return defineTool({ name, title, description: MARKUP, input: z.object({}), writes, run: () => ({}) });
}

/** The page's text, with the sentences about reading and about writing. */
async function consentFor(portal: Partial<PortalInput>, options?: DatabricksMcpOptions) {
  const { mcp, client } = await startPortal(portal, { mcp: { allowWrites: true, tags: TAGS, ...options } });
  const text = await readPage(mcp.fetch(new Request(client.authorizeUrl())));
  const [, writing] = /May change things\. The agent can (.*) It can also/.exec(text) ?? [];
  const [, reading] = /(?:Only reading\. The agent can|It can also) (.*) The agent gets only that/.exec(
    text,
  )!;
  return { text, reading, writing };
}

test("a read-only portal says so, in sentences, with both warnings", async () => {
  const { text, reading, writing } = await consentFor({ tags: ["sql", "jobs"] });
  expect(reading).toMatch(/Read any data that you can, with SQL.*See jobs/);
  expect(writing).toBeUndefined();
  expect(text).toMatch(/chose its own name.*just started this sign-in yourself.*Only reading.*own computer/);
  expect(text).not.toMatch(/Groups of tools|just added/);
});

test("writing has a list of its own, and every one of our tools has a sentence", async () => {
  const { text, reading, writing } = await consentFor({ tags: TAGS, allowWrites: true });
  expect(writing).toMatch(/^Change and delete data, with SQL.*Run and cancel jobs.*Run functions/);
  expect(reading).not.toMatch(/Run |Start|Change/);
  expect(text).not.toMatch(/Only reading|Use the tool/);
});

test("the server's limits narrow what the page says", async () => {
  const { text } = await consentFor(
    { tags: TAGS, allowWrites: true },
    { allowWrites: false, tags: ["jobs"] },
  );
  expect(text).toMatch(/Only reading.*See jobs/);
  expect(text).not.toMatch(/with SQL|Run and cancel/);
});

test("single tools are listed, and an operator's tool never borrows the sentence of ours", async () => {
  const warn = vi.spyOn(process, "emitWarning").mockReturnValue();
  onTestFinished(() => warn.mockRestore());
  const customTools = [customTool("open_orders", false), customTool("list_warehouses", true, "Refund")];
  const tools = ["get_table", "start_cluster", "open_orders", "list_warehouses"];
  const { text, reading, writing } = await consentFor({ tools, allowWrites: true }, { customTools });
  expect(reading).toMatch(/get_table.*“Open orders” open_orders$/);
  expect(writing).toMatch(/start_cluster.*“Refund” list_warehouses$/);
  expect(text).not.toMatch(/with SQL|Browse catalogs|See SQL warehouses/);
});

test("the service's name, a tool's title and a user's name stay text", async () => {
  const { mcp, url, client, invite } = await startPortal(
    { tools: ["ours"] },
    {
      displayName: `service ${MARKUP}`,
      mcp: { customTools: [customTool("ours", false, `title ${MARKUP}`)] },
    },
  );
  const open = (address: string) => mcp.fetch(new Request(address, { headers: AS_BROWSER }));
  const { connectUrl } = await invite();
  const pages: [Response, string[]][] = [
    [await open(url), ["service"]],
    [await open(client.authorizeUrl()), ["service", "title"]],
    [await open(connectUrl), ["service"]],
    [await signIn(connectUrl, { fetch: mcp.fetch, user: `user ${MARKUP}` }), ["service", "user"]],
  ];
  for (const [response, shown] of pages) {
    const markup = await response.text();
    expect(markup).not.toContain("<img");
    expect(markup).toContain("mcp.example.com");
    for (const kind of shown) expect(markup).toContain(`${kind} &lt;/bdi&gt;&lt;img src=&quot;x&quot;&gt;`);
  }
});

test("a consent that is too long for a cookie is packed, and gives the same tools", async () => {
  const customTools = Array.from({ length: 60 }, (_, index) =>
    customTool(`t${index}`.padEnd(64, "_"), false),
  );
  const tools = [...TOOLS, ...customTools].map(({ name }) => name);
  const options = { mcp: { allowWrites: true, tags: TAGS, customTools } };
  const { mcp, url, id, connections } = await startPortal({ tools, allowWrites: true }, options);
  const redirect_uri = "http://localhost/".padEnd(512, '"');
  const metadata = { client_name: "語".repeat(500), redirect_uris: [redirect_uri] };
  const client = await registerAt(url, { fetch: mcp.fetch, metadata });

  async function toolsAfter(meanwhile?: () => Promise<unknown>): Promise<string[]> {
    const { departure, finish } = await client.begin("ada", { redirect_uri, state: "x".repeat(1024) });
    await meanwhile?.();
    const back = await finish();
    for (const { headers } of [departure, back]) expect(headers.get("set-cookie")!.length).toBeLessThan(4096);
    const tokens = await jsonOf(await client.exchange(returnedIn(back).code!, { redirect_uri }));
    const { result } = await jsonOf(
      await mcp.fetch(rpc(url, "tools/list", {}, { headers: bearerHeader(tokens) })),
    );
    return result.tools.map(({ name }: { name: string }) => name);
  }
  expect(await toolsAfter()).toEqual(tools);

  // The newest tool takes the place in the list that one with consent had.
  await connections.updatePortal(id, { tools: tools.slice(0, -1) });
  const swap = () => connections.updatePortal(id, { tools: tools.toSpliced(-2, 1) });
  expect(await toolsAfter(swap)).not.toContain(tools.at(-1));
});
