// The flags that choose tools, and the tools file.
import type { DatabricksMcpOptions } from "../../server/options.ts";
import { Toolbox, type Toolset } from "../../tools/toolbox.ts";
import { isBuiltIn } from "../../tools/selection.ts";
import { ANY_CALLER } from "../../tools/toolkit/tool.ts";
import { sendWarningsTo } from "../../util/warnings.ts";
import type { Serve } from "../flags.ts";
import { readToolsFile } from "../tools-file/read.ts";
import { type Check, check, pass, warn } from "./check.ts";

interface CheckedTools {
  readonly checks: Check[];
  /** With the file's tools, or else without their names, so that the other checks can go on. */
  readonly options: DatabricksMcpOptions;
  readonly toolset: Toolset;
}

/** A wrong flag is a usage error, as it is for `mcp`. */
export async function checkTools({ toolsFile, options: given }: Serve): Promise<CheckedTools> {
  const checks: Check[] = [];
  let options = given;
  if (toolsFile) {
    options = { ...given, tools: given.tools?.filter(isBuiltIn) };
    const read = await check("tools file", async () => {
      const customTools = await readToolsFile(toolsFile);
      options = { ...given, customTools };
      return pass(`${toolsFile} defines ${customTools.map(({ name }) => name).join(", ") || "no tools"}.`);
    });
    checks.push(read);
  }
  sendWarningsTo((message) => checks.push({ name: "tools", ...warn(message) }));
  const toolbox = new Toolbox(options);
  toolbox.warnOfUndoneLimits(ANY_CALLER);
  return { checks, options, toolset: toolbox.toolsetFor({}) };
}
