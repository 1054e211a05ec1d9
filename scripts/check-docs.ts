// Type-checks every `ts` block in the docs and in the doc comments of src/.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Project, ts } from "ts-morph";
import { entries, root } from "./manifest.ts";

/** What any example may use without declaring it. */
const AMBIENT = `
  declare const request: Request;
  declare const body: unknown;
  declare const client: import("@databricks/sdk-experimental").WorkspaceClient;
`;
const SUFFIX = /\.example-\d+\.ts/g;

const project = new Project({
  tsConfigFilePath: join(root, "tsconfig.json"),
  skipAddingFilesFromTsConfig: true,
  compilerOptions: { moduleDetection: ts.ModuleDetectionKind.Force, verbatimModuleSyntax: false },
});

function filesIn(folder: string, extension: string): string[] {
  const names = readdirSync(join(root, folder), { recursive: true, encoding: "utf8" });
  return names.filter((name) => name.endsWith(extension)).map((name) => join(folder, name));
}

/** Each block, after enough blank lines that an error has the line number of the original. */
function blocksIn(path: string): string[] {
  const text = readFileSync(join(root, path), "utf8");
  const markdown = path.endsWith(".ts") ? text.replaceAll(/^ *\* ?/gm, "") : text;
  return [...markdown.matchAll(/^ *```ts\n(.*?)^ *```/gms)].map(
    ({ index, 1: code }) => "\n".repeat(markdown.slice(0, index).split("\n").length) + code,
  );
}

/** A block that begins with `// app.ts` is that file, so that another block can import it. */
function nameOfBlock(path: string, code: string): string | undefined {
  const name = /^\n*\/\/ ([\w.-]+\.ts)\n/.exec(code)?.[1];
  return name && join(dirname(path), name);
}

/** One line that imports all that the package exports, for the examples in doc comments. */
function importEverything(): string {
  const origins = new Map([
    ["z", "zod"],
    ["WorkspaceClient", "@databricks/sdk-experimental"],
  ]);
  for (const entry of entries.filter((path) => !path.endsWith(".json"))) {
    const source = project.addSourceFileAtPath(
      join(root, "src/exports", `${entry.split("/")[1] ?? "root"}.ts`),
    );
    for (const symbol of source.getExportSymbols()) origins.set(symbol.getName(), entry);
  }
  return [...origins].map(([name, entry]) => `import { ${name} } from "${entry}";`).join(" ");
}

const imports = importEverything();
const examples = [
  "README.md",
  "CONTRIBUTING.md",
  ...filesIn("docs", ".md"),
  ...filesIn("src", ".ts"),
].flatMap((path) =>
  blocksIn(path).map((code, index) => ({
    path: join(root, nameOfBlock(path, code) ?? `${path}.example-${index}.ts`),
    // The braces let an example declare a name that is also imported.
    code: path.endsWith(".ts") ? `${imports} {${code}}` : code,
  })),
);

project.createSourceFile(join(root, "examples.d.ts"), AMBIENT);
const files = examples.map(({ path, code }) => project.createSourceFile(path, code));
const program = project.getProgram();
const errors = files.flatMap((file) => [
  ...program.getSyntacticDiagnostics(file),
  ...program.getSemanticDiagnostics(file),
]);

if (errors.length > 0)
  console.error(project.formatDiagnosticsWithColorAndContext(errors).replaceAll(SUFFIX, ""));
console.log(`${examples.length} examples, ${errors.length} errors`);
process.exitCode = errors.length > 0 || examples.length === 0 ? 1 : 0;
