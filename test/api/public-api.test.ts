// A break of the public API shows as a diff in snapshots/. After a change that is meant: npm test -- test/api -u
import type { Command } from "commander";
import { createDatabricksMcp } from "dbx-tools-config/mcp";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import manifest from "../../package.json" with { type: "json" };
import { createProgram } from "../../src/cli/program.ts";
import { TAGS } from "../../src/generated/tools.ts";
import { rpc } from "../support/mcp.ts";
import { describeEntry, emitDeclarations } from "./declarations.ts";

let project: ReturnType<typeof emitDeclarations>;
beforeAll(() => void (project = emitDeclarations()), 120_000);

const lines = (texts: string[]) => `${texts.join("\n")}\n`;

const modules = Object.entries(manifest.exports).flatMap(([path, target]) =>
  typeof target === "string" ? [] : [[path.slice(2) || "root", target.types] as const],
);

test.each(modules)("the exports and types of %s", async (name, typesPath) => {
  await expect(describeEntry(project, typesPath)).toMatchFileSnapshot(`snapshots/${name}.txt`);
});

test("the import paths and the command", async () => {
  const names = [...Object.keys(manifest.exports), ...Object.keys(manifest.bin)];
  await expect(lines(names)).toMatchFileSnapshot("snapshots/paths.txt");
});

test("the flags", async () => {
  const flagsOf = (command: Command, path: string): string[] => [
    `${path} ${command.usage()}`,
    ...command.options.map((option) => `${path} ${option.flags}`),
    ...command.commands.flatMap((child) => flagsOf(child, `${path} ${child.name()}`)),
  ];
  const flags = flagsOf(createProgram(), "$");
  await expect(lines(flags.sort())).toMatchFileSnapshot("snapshots/flags.txt");
});

test("the tools and their arguments", async () => {
  const mcp = createDatabricksMcp({ allowWrites: true, tags: TAGS });
  onTestFinished(mcp.close);
  const { result }: any = await (await mcp.fetch(rpc("http://localhost/mcp", "tools/list", {}))).json();
  const withoutProse = (key: string, value: unknown) =>
    key === "description" && typeof value === "string" ? undefined : value;
  const tools = result.tools.flatMap(({ name, inputSchema: { properties = {}, required = [] } }: any) => [
    name,
    ...Object.entries(properties).map(
      ([key, schema]) =>
        `  ${key}${required.includes(key) ? "" : "?"} ${JSON.stringify(schema, withoutProse)}`,
    ),
  ]);
  await expect(lines(tools)).toMatchFileSnapshot("snapshots/tool-arguments.txt");
});
