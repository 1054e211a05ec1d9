import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { root } from "../../scripts/manifest.ts";
import { temporaryDirectory } from "../support/temporary.ts";

const IMPORTS = [
  ["auth/up.ts", "../config/index.ts", "auth/ may not import config/"],
  ["core/package.ts", "zod", "core/ may not load this package"],
  ["installation/light.ts", "../transport/index.ts", "installation/ may not import transport/"],
  ["installation/apart.ts", "../core/index.ts", "installation/ may not import core/"],
  ["tools/sql/fine.ts", "../../sql/statement.ts", undefined],
  ["sql/tool.ts", "../tools/run.ts", "sql/ may not import tools/"],
  ["tools/protocol.ts", "@modelcontextprotocol/server", "tools/ may not load this package"],
  ["tools/store.ts", "../storage/store.ts", "tools/ may not import storage/"],
  ["mcp/store.ts", "../connections/api.ts", "mcp/ may not import connections/"],
  ["installation/shared.ts", "../util/timeout.ts", undefined],
  ["util/up.ts", "../core/index.ts", "util/ may not import core/"],
] as const;

test("the linter keeps the layers apart", () => {
  const project = temporaryDirectory();
  for (const path of [".oxlintrc.json", "scripts/lint-layers.mjs"])
    cpSync(join(root, path), join(project, path));
  for (const [file, specifier] of IMPORTS) {
    mkdirSync(dirname(join(project, "src", file)), { recursive: true });
    writeFileSync(join(project, "src", file), `import "${specifier}";\n`);
  }
  const oxlint = [join(root, "node_modules/oxlint/bin/oxlint"), "--format=unix", "src"];
  const lines = spawnSync(process.execPath, oxlint, { cwd: project, encoding: "utf8" }).stdout.split("\n");
  for (const [file, , message] of IMPORTS) {
    expect(lines.find((line) => line.includes(file))).toEqual(message && expect.stringContaining(message));
  }
});
