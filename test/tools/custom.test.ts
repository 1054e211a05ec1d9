// The operator's own tools.
import {
  createTools,
  defineSqlTool,
  defineTool,
  type SqlToolDefinition,
  ToolError,
} from "dbx-tools-config/tools";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { z } from "zod";
import { setUpInMemory } from "../connections/memory-place.ts";
import { importExample, readExample } from "../docs/examples.ts";
import type { Plan } from "../fake-workspace/statements.ts";
import { SECRET } from "../support/fixtures.ts";
import { startAgent, toolsAt } from "../support/mcp.ts";
import { failure } from "../support/pooled.ts";
import { bearerHeader, startPortal } from "../support/portal-scene.ts";
import { counting, startSql } from "../support/sql.ts";
import { startWorkspace } from "../support/workspace.ts";

const ORDERS: SqlToolDefinition = {
  name: "orders",
  description: "Lists orders.",
  statement: "SELECT * FROM orders WHERE tenant = :tenant AND note = :note LIMIT :count",
  parameters: { tenant: { from: "external_id" }, note: {}, count: { type: "int", default: 12, maximum: 50 } },
};

describe("a SQL tool", () => {
  async function setUp(plan?: Plan, changes: Partial<SqlToolDefinition> = {}) {
    const scene = await startSql(plan);
    const customTools = [defineSqlTool({ ...ORDERS, ...changes })];
    const [, tool] = createTools(scene.identity, { tags: [], customTools, externalId: "acme" });
    return { ...scene, tool: tool! };
  }

  test("binds the model's values and the caller's, and shows the model only its own", async () => {
    const { tool, last } = await setUp();
    expect(Object.keys(tool.inputSchema.properties)).toEqual(["note", "count"]);
    const note = "' OR 1=1 --";
    expect(Object.keys(await tool.execute({ note }))).toEqual(["truncated", "columns", "rows"]);
    expect(last().request.statement).not.toContain(note);
    expect(last().request.parameters).toEqual([
      { name: "tenant", type: "STRING", value: "acme" },
      { name: "note", type: "STRING", value: note },
      { name: "count", type: "INT", value: "12" },
    ]);
  });

  test.each([{ note: "", tenant: "other" }, { note: "", count: 51 }, { note: "", count: 1.5 }, {}])(
    "rejects %j, and sends nothing",
    async (args) => {
      const { workspace, tool } = await setUp();
      await expect(tool.execute(args)).rejects.toThrow(/tenant|count|note/);
      expect(workspace.statements.all.size).toBe(0);
    },
  );

  test("returns one page, says that there was more, and gives no way to it", async () => {
    const { tool, last } = await setUp(counting(20_000, 5000));
    const result = await tool.execute({ note: "" });
    expect(result).toMatchObject({ truncated: true, note: expect.stringContaining("more rows") });
    expect(JSON.stringify(result)).not.toMatch(new RegExp(`${last().id}|page_token`));
  });

  test("cancels a statement that it stops waiting for", async () => {
    const { tool, last } = await setUp({ runsFor: Infinity }, { timeout_seconds: 1 });
    await expect(tool.execute({ note: "" })).rejects.toThrow("was cancelled");
    expect(last().status.state).toBe("CANCELED");
  });

  test("quotes only the class of an error, which may hold another tenant's value", async () => {
    const { tool } = await setUp({ error: `[CAST_INVALID_INPUT] The value '${SECRET}' cannot be cast` });
    const { message } = await failure(tool.execute({ note: "" }));
    expect(message).toContain("CAST_INVALID_INPUT");
    expect(message).not.toContain(SECRET);
  });

  test("that writes must say so, and is offered only with writes", async () => {
    const { identity } = await startSql();
    const definition = { name: "clear", description: "Clears.", statement: "DELETE FROM orders" };
    expect(() => defineSqlTool(definition)).toThrow("add writes: true");
    const options = { tags: [], customTools: [defineSqlTool({ ...definition, writes: true })] };
    expect(createTools(identity, options)).toHaveLength(1);
    expect(createTools(identity, { ...options, allowWrites: true })[1]!.annotations.readOnlyHint).toBe(false);
  });
});

describe("from", () => {
  const customTools = [defineSqlTool(ORDERS)];

  test("takes a link's external id, and without one the tool is neither listed nor callable", async () => {
    const { workspace, open, principal } = await setUpInMemory();
    const { connections, mcp, call } = open({ mcp: { tags: [], customTools } });
    const linkOf = async (externalId?: string) => {
      const { id } = await connections.create({ ...principal, externalId });
      return (await connections.createLink(id, { tools: ["orders"] })).url;
    };
    for (const url of [await linkOf(), await linkOf(" ")]) {
      expect(await toolsAt(mcp, url)).toEqual(["get_current_user"]);
      await expect(call(url, "orders", { note: "" })).rejects.toThrow("orders");
    }
    await expect(startAgent(workspace, { customTools }).call("orders", { note: "" })).rejects.toThrow(
      "orders",
    );
    for (const tenant of ["acme", "globex"]) await call(await linkOf(tenant), "orders", { note: "" });
    const sent = [...workspace.statements.all.values()].map(({ request }) => request.parameters![0]!.value);
    expect(sent).toEqual(["acme", "globex"]);
  });

  test("takes a portal's user", async () => {
    const mine = defineSqlTool({ ...ORDERS, parameters: { ...ORDERS.parameters, tenant: { from: "user" } } });
    const { workspace, call, url, client } = await startPortal(
      { tools: ["orders"] },
      { mcp: { tags: [], customTools: [mine] } },
    );
    await call(url, "orders", { note: "" }, bearerHeader(await client.signIn("bob")));
    expect([...workspace.statements.all.values()][0]!.request.parameters![0]!.value).toBe("bob");
  });

  test("beside a tool that reads any data gets a warning", async () => {
    const { identity } = await startSql();
    const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    createTools(identity, { tools: ["orders", "list_jobs"], customTools, externalId: "acme" });
    expect(warn).not.toHaveBeenCalled();
    createTools(identity, { tools: ["orders", "execute_sql"], customTools, externalId: "acme" });
    expect(String(warn.mock.calls[0]?.[0])).toMatch(/orders .* beside execute_sql/);
  });
});

describe("defineTool", () => {
  const definition = { name: "mine", description: "Mine.", input: z.object({}), writes: false, run() {} };

  test("the guide's tool queries as the tenant", async () => {
    const { findOrder } = await importExample<any>(readExample("docs/limit-an-agent.md", "findOrder"));
    const { identity, last } = await startSql({ columns: ["id"], types: ["BIGINT"], rows: [["7"]] });
    const toolFor = (externalId?: string) =>
      createTools(identity, { tools: ["find_order"], customTools: [findOrder], externalId })[1]!;
    expect(await toolFor("acme").execute({ id: "7" })).toEqual({ id: "7" });
    expect(last().request.parameters![0]!.value).toBe("acme");
    await expect(toolFor().execute({ id: 7 })).rejects.toThrow("only for customers");
  });

  test.each([
    ["run", { run: () => Promise.reject(new Error(SECRET)) }],
    ["the schema", { input: z.object({}).refine(() => Promise.reject(new Error(SECRET))) }],
    ["the result", { run: () => ({ toJSON: () => JSON.parse(SECRET) }) }],
  ])("what %s throws reaches neither the model nor the log", async (_, changes) => {
    const agent = startAgent(await startWorkspace(), {
      customTools: [defineTool({ ...definition, ...changes })],
    });
    expect(await agent.error("mine")).toBe("The tool mine failed. If it fails again, tell the user.");
    expect(JSON.stringify(agent.log)).not.toContain(SECRET);
  });

  test("in process, the program gets the cause, and the model a ToolError's message", async () => {
    const { identity } = await startSql();
    const throwing = (error: Error) => {
      const customTools = [defineTool({ ...definition, run: () => Promise.reject(error) })];
      return failure(createTools(identity, { tags: [], customTools })[1]!.execute());
    };
    const accident = new Error(SECRET);
    expect((await throwing(accident)).cause).toBe(accident);
    expect((await throwing(new ToolError("Ask again."))).message).toBe("Ask again.");
  });

  test.each([
    [{ writes: undefined }, "writes must be true or false"],
    [{ input: z.string() }, "input must be a Zod object"],
    [{ name: "a b" }, "name must start"],
    [{ write: true }, "write"],
  ])("rejects mistake %#", (changes, message) =>
    expect(() => defineTool({ ...definition, ...changes } as never)).toThrow(message),
  );
});
