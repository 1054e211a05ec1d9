// What an entry point declares, without comments or paths, so that only a change of the API changes the text.
import { join } from "node:path";
import { Node, Project, SyntaxKind } from "ts-morph";
import { root } from "../../scripts/manifest.ts";

/** The package's `.d.ts` files, as the build would write them. */
export function emitDeclarations() {
  const options = {
    tsConfigFilePath: join(root, "tsconfig.build.json"),
    compilerOptions: { removeComments: true, noCheck: true },
  };
  const project = new Project({ ...options, skipAddingFilesFromTsConfig: true });
  for (const { filePath, text } of new Project(options).emitToMemory({ emitOnlyDtsFiles: true }).getFiles())
    project.createSourceFile(filePath, text, { overwrite: true });
  return project;
}

export function describeEntry(project: Project, typesPath: string) {
  const exported = project.getSourceFileOrThrow(join(root, typesPath)).getExportedDeclarations();
  const declarations = new Set<Node>([...exported.values()].flat());
  // A set's loop also visits what is added during it.
  for (const declaration of declarations) for (const used of usedBy(declaration)) declarations.add(used);
  const names = [...exported.keys()].sort().map((name) => `// exports ${name}`);
  const texts = [...declarations].map((node) => node.getText().replace(/^(?:export )?(?:declare )?/, ""));
  return `${[names.join("\n"), ...texts.sort()].join("\n\n")}\n`;
}

/** The package's own top-level declarations that this one names, exported or not. */
function usedBy(declaration: Node) {
  return declaration
    .getDescendantsOfKind(SyntaxKind.Identifier)
    .flatMap((name) => {
      const symbol = name.getSymbol();
      return (symbol?.getAliasedSymbol() ?? symbol)?.getDeclarations() ?? [];
    })
    .filter((node) => Node.isSourceFile(node.getParent()) || Node.isVariableDeclaration(node))
    .filter((node) => node.getSourceFile().getFilePath().startsWith(join(root, "dist")));
}
