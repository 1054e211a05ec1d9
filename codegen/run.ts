import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import manifest from "../package.json" with { type: "json" };
import { toolsFileJsonSchema } from "./tools/file-schema.ts";
import { generateConfig } from "./config/generate.ts";
import { generateMethods } from "./methods/generate.ts";
import { Output } from "./output.ts";
import { CodegenError, Sdk } from "./sdk.ts";
import { TOOL_LIST } from "./tool-list/index.ts";
import { generateTools } from "./tools/generate.ts";

const USAGE = "Usage: npm run codegen -- [--check] [--sdk DIR]";

/** Generates into the project at `root`, and returns the exit code. */
export async function runCodegen(
  args: string[],
  root: string,
  print: (line: string) => void,
): Promise<number> {
  try {
    const flags = readFlags(args);
    const sdk = new Sdk(resolve(flags.sdk ?? join(root, "node_modules/@databricks/sdk-experimental")));
    const output = new Output(root);
    for (const line of await generateConfig(sdk, output)) print(line);
    for (const line of await generateTools(sdk, output, TOOL_LIST)) print(line);
    for (const line of await generateMethods(sdk, output)) print(line);
    await output.add("schema/tools-file.schema.json", toolsFileJsonSchema());
    // Importing package.json at run time would tie the bundle to its place on disk.
    const identity = JSON.stringify({ name: manifest.name, version: manifest.version });
    const sdkRange = manifest.peerDependencies["@databricks/sdk-experimental"];
    const supported = JSON.stringify({ node: manifest.engines.node, sdk: sdkRange });
    await output.add(
      "src/generated/package.ts",
      `export const PACKAGE = ${identity} as const;\n\nexport const SUPPORTED_VERSIONS = ${supported} as const;`,
    );

    const stale = output.stalePaths();
    if (stale.length === 0) print(`Up to date with SDK ${sdk.version}.`);
    else if (flags.check)
      throw new CodegenError(`Out of date: ${stale.join(", ")}. Run \`npm run codegen\`.`);
    else {
      output.write();
      print(`Wrote ${stale.join(", ")} from SDK ${sdk.version}.`);
    }
    return 0;
  } catch (error) {
    if (!(error instanceof CodegenError)) throw error;
    print(error.message);
    return 1;
  }
}

function readFlags(args: string[]): { check?: boolean; sdk?: string } {
  try {
    return parseArgs({ args, options: { check: { type: "boolean" }, sdk: { type: "string" } } }).values;
  } catch (error) {
    throw new CodegenError(`${(error as Error).message}\n${USAGE}`);
  }
}
