import type { catalog } from "@databricks/sdk-experimental";
import { expect, test } from "vitest";
import { named } from "../fake-workspace/catalog.ts";
import { names, start } from "./harness.ts";

const NAME = "main.sales.f";
const WITH_TAX = { name: "main.sales.with_tax", arguments: [{ name: "amount", value: 10 }] };
const POINTS = { type: "array", elementType: { type: "struct", fields: [{ name: "x", type: "long" }] } };

function parameter(name: string, type_text: string, more: object = {}) {
  return { name, type_text, type_name: /^\w+/.exec(type_text)![0].toUpperCase(), ...more };
}

async function setUp(declared: object[] = [], info: catalog.FunctionInfo = {}) {
  const agent = await start({ allowWrites: true, tags: ["functions"] });
  // Only `position` gives the order.
  const parameters = declared.map((one, position) => ({ ...one, position })).toReversed();
  const input_params = declared.length > 0 ? ({ parameters } as catalog.FunctionParameterInfos) : undefined;
  agent.workspace.catalog.functions.push({ ...named(NAME), input_params, ...info });
  async function sent(values?: object, name = NAME) {
    const given = values && Object.entries(values).map(([key, value]) => ({ name: key, value }));
    const { statement_id } = await agent.result("call_function", { name, arguments: given });
    const { statement, parameters: bound } = agent.workspace.statements.all.get(statement_id)!.request;
    return { statement, bound };
  }
  return { ...agent, sent };
}

test("a scalar function is selected, and a table function selected from", async () => {
  const { sent } = await setUp([], { data_type: "TABLE_TYPE" });
  expect(await sent({ AMOUNT: 9.5 }, WITH_TAX.name)).toEqual({
    statement: "SELECT `main`.`sales`.`with_tax`(:p0) AS result",
    bound: [{ name: "p0", value: "9.5", type: "double" }],
  });
  expect((await sent()).statement).toBe("SELECT * FROM `main`.`sales`.`f`()");
});

test("odd names are quoted, and values stay out of the statement", async () => {
  const optional = { parameter_default: "NULL" };
  const declared = [
    parameter("a", "string"),
    parameter("b", "int", optional),
    parameter("c`-d", "string", optional),
  ];
  const { sent } = await setUp(declared, named("my-cat.s.o`dd"));
  expect(await sent({ "c`-d": "it's :p0", a: "" }, "my-cat.s.o`dd")).toEqual({
    statement: "SELECT `my-cat`.`s`.`o``dd`(:p0, `c``-d` => :p1) AS result",
    bound: [
      { name: "p0", value: "" },
      { name: "p1", value: "it's :p0" },
    ],
  });
});

test("complex values go as JSON or base64, with their types bound too, and null is NULL", async () => {
  const types = ["array<struct<`it's`:bigint>>", "map<string,int>", "variant", "binary", "date"];
  const { sent } = await setUp(types.map((type, index) => parameter(`n${index}`, type)));
  const long = `[{"it's":9007199254740993}]`;
  const { statement, bound } = await sent({ n0: long, n1: { a: 1 }, n2: [true], n3: "AAE=", n4: null });
  const fromJson = (name: string) => `from_json(:${name}, :${name}_type, map('mode', 'FAILFAST'))`;
  expect(statement).toContain(`(${fromJson("p0")}, ${fromJson("p1")}, parse_json(:p2), unbase64(:p3), :p4)`);
  expect(bound!.map(({ value }) => value)).toEqual([
    long,
    types[0],
    '{"a":1}',
    types[1],
    "[true]",
    "AAE=",
    undefined,
  ]);
});

test.each([
  [[], "points is required"],
  [[{ name: "pionts" }], "no parameter"],
  [[{ name: "points" }, { name: "POINTS" }], "points is given twice"],
  [[{ name: "points", value: "[{x: 1}]" }], "points must be JSON"],
  [[{ name: "points", value: [{ x: 1 }, { y: 2 }] }], "points[1] has no field"],
  [[{ name: "points" }, { name: "key", value: "not base64!" }], "key must be base64"],
])("%j runs nothing: %s", async (given, problem) => {
  const { error, workspace } = await setUp([
    parameter("points", "array<struct<x:bigint>>", {
      type_json: JSON.stringify({ name: "points", type: POINTS }),
    }),
    parameter("key", "binary", { parameter_default: "NULL" }),
  ]);
  const text = await error("call_function", { name: NAME, arguments: given });
  expect(text).toContain(problem);
  expect(text).toContain("points array<struct<x:bigint>>, key binary DEFAULT NULL");
  expect(workspace.statements.all.size).toBe(0);
});

test.each([
  [
    "array<decimal(10,2)>",
    '[1.5, "1,5"]',
    "v[1] must be a number with at most 8 digits before the point and 2",
  ],
  ["decimal(10,2)", "1.005", "v must be a number with at most 8 digits"],
  ["ARRAY<TINYINT>", "[200]", "v[0] must be an integer from -128 to 127"],
  ["array<bigint>", '["1"]', "v[0] must be a number, without quotes"],
  ["array<date>", '["20250301"]', "v[0] must be a date"],
  ["date", "2025-02-29", "v must be a date"],
  ["map<string,array<timestamp>>", '{"a": [1740787200000]}', "v.a[0] must be a timestamp"],
  ["map<int,string>", '{"x": "a"}', "the key of v.x must be an integer"],
  ["map<int,string>", '{"1": "a", "01": "b"}', "the key of v.01 must be unique"],
  ["map<string,int>", '{"a": 1, "a": 2}', "v must be JSON, with no key given twice"],
  ["struct<first name:struct<a-b:float>,c:int>", '{"first name": {"a-b": 1e39}}', "v.first name.a-b must be"],
  ["STRUCT<a: INT NOT NULL COMMENT 'x, y>', `b``:`: ARRAY<INT>>", '{"b`:": {}}', "v.b`: must be an array"],
  ["array<struct<a:int>>", '{"a": 1}', "v must be an array"],
  ["variant", '{"a": [1e400]}', "v.a[0] must be a number of at most 38 digits"],
])("a %s rejects %s, and names the place", async (type, value, problem) => {
  const { error, workspace } = await setUp([parameter("v", type)]);
  expect(await error("call_function", { name: NAME, arguments: [{ name: "v", value }] })).toContain(problem);
  expect(workspace.statements.all.size).toBe(0);
});

test("type_json decides the type, whose names are quoted and whose keys are cast", async () => {
  const fields = [{ name: "a:b` c", type: { type: "map", keyType: "integer", valueType: "date" } }];
  const type_json = JSON.stringify({ name: "v", type: { type: "struct", fields } });
  const { sent } = await setUp([parameter("v", "struct<a:b` c:map<int,date>>", { type_json })]);
  const { statement, bound } = await sent({ v: { "a:b` c": { 1: "2025-03-01" } } });
  expect(statement).toContain("'FAILFAST')) AS struct<`a:b`` c`:map<integer,date>>)");
  expect(bound![1]!.value).toBe("struct<`a:b`` c`:map<string,string>>");
});

test("a type's name that is not plain never reaches a statement", async () => {
  const type_json = JSON.stringify({ type: { type: "array", elementType: "date>), other(" } });
  const { error, workspace } = await setUp([parameter("v", "array<date>", { type_json })]);
  expect(await error("call_function", { name: NAME, arguments: [{ name: "v" }] })).toContain("cannot write");
  expect(workspace.statements.all.size).toBe(0);
});

test("with this tag alone, a long call is followed, paged or cancelled, and no other SQL runs", async () => {
  const { result, pages, call, workspace } = await setUp();
  const rows = names(900).map((name) => [name.padEnd(100)]);
  workspace.statements.plan = { columns: ["result"], rows, runsFor: Infinity };
  const begin = async () => (await result("call_function", { ...WITH_TAX, wait_seconds: 0 })).statement_id;
  const [kept, dropped] = [await begin(), await begin()];
  await result("cancel_sql", { statement_id: dropped });
  expect(workspace.statements.all.get(dropped)!.status.state).toBe("CANCELED");
  workspace.statements.finish(kept);
  expect((await pages("get_sql_result", { statement_id: kept })).flatMap((page) => page.rows)).toEqual(rows);
  await expect(call("execute_sql", { statement: "SELECT 1" })).rejects.toThrow("not offered");
});

test("a read-only server offers neither the tool nor what it brings", async () => {
  const { call } = await start({ tags: ["functions"] });
  for (const name of ["call_function", "get_sql_result", "cancel_sql"])
    await expect(call(name)).rejects.toThrow("not offered");
});

test("a call is not held to the read-only guard", async () => {
  const { sent } = await setUp([], named("main.sales.http_request"));
  expect((await sent(undefined, "main.sales.http_request")).statement).toContain("http_request");
});
