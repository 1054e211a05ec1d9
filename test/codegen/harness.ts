import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { runCodegen } from "../../codegen/run.ts";
import { temporaryDirectory } from "../support/temporary.ts";

export const ROOT = join(import.meta.dirname, "../..");
export const SDK = join(ROOT, "node_modules/@databricks/sdk-experimental");

/** A copy of the project's generated files, to run the generator on. */
export function copyProject() {
  const root = temporaryDirectory();
  for (const path of ["codegen", "docs", "schema", "src/generated"]) {
    cpSync(join(ROOT, path), join(root, path), { recursive: true });
  }
  return {
    root,
    read: (path: string) => readFileSync(join(root, path), "utf8"),
    async generate(...args: string[]) {
      const lines: string[] = [];
      const exitCode = await runCodegen(args, root, (line) => lines.push(line));
      return { exitCode, printed: lines.join("\n") };
    },
  };
}

export type Edit = [file: string, find: string | RegExp, replacement: string];

/** A made-up SDK: the installed one's config, edited. It has the API modules that are edited, and no others. */
export function editedSdk(...edits: Edit[]) {
  return copyOfSdk(SDK, edits);
}

/** Without the API modules, which take seconds to read. */
export function copyOfSdk(sdk: string, edits: Edit[] = []) {
  const directory = temporaryDirectory();
  const modules = edits.map(([file]) => join("dist", dirname(file)));
  for (const path of new Set(["package.json", join("dist", "config"), ...modules])) {
    cpSync(join(sdk, path), join(directory, path), { recursive: true });
  }
  for (const [file, find, replacement] of edits) {
    const text = readFileSync(join(directory, "dist", file), "utf8");
    const edited = text.replace(find, replacement);
    if (edited === text) throw new Error(`${file} has no ${find}`);
    writeFileSync(join(directory, "dist", file), edited);
  }
  return directory;
}
