// Reads `--tools-file`. A mistake stops the start, and names its line.
import * as yaml from "js-yaml";
import { z } from "zod";
import type { CustomTool } from "../../tools/custom/custom-tool.ts";
import { defineSqlTool } from "../../tools/custom/define-sql-tool.ts";
import { DefinitionError, parseDefinition, type Path } from "../../tools/custom/definition-error.ts";
import { type SqlToolDefinition, ToolsFileSchema } from "../../tools/custom/sql-schema.ts";
import { readSmallText } from "../../util/text-file.ts";
import { lineOf } from "./lines.ts";

const SCHEMA = yaml.CORE_SCHEMA.withTags(yaml.mergeTag);
// Each entry is checked on its own, so that the first mistake in the file is the one that is named.
const OutlineSchema = ToolsFileSchema.extend({ tools: z.array(z.unknown()) });

export async function readToolsFile(path: string): Promise<CustomTool[]> {
  const read = await readSmallText(path).catch(({ code }: NodeJS.ErrnoException) => {
    throw new Error(`--tools-file ${path} cannot be read (${code}).`);
  });
  const text = read.replaceAll(/\r\r?\n|\r/g, "\n");
  const mistake = (line: number, problem: string): Error => new Error(`${path}:${line}: ${problem}`);

  function at<Result>(place: Path, check: () => Result): Result {
    try {
      return check();
    } catch (error) {
      if (error instanceof yaml.YAMLException)
        throw mistake((error.mark?.line ?? 0) + 1, `The YAML is invalid: ${error.reason}.`);
      throw error instanceof DefinitionError
        ? mistake(lineOf(text, [...place, ...error.path]), error.message)
        : error;
    }
  }

  const { tools } = at([], () => parseDefinition(OutlineSchema, yaml.load(text, { schema: SCHEMA })));
  const names = new Set<string>();
  return tools.map((entry, index) =>
    at(["tools", index], () => {
      const tool = defineSqlTool(entry as SqlToolDefinition);
      if (names.has(tool.name)) throw new DefinitionError(["name"], `${tool.name} is used twice`);
      names.add(tool.name);
      return tool;
    }),
  );
}
