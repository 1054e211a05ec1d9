// Sorts the names in a link's or a portal's `tools` into ours and the operator's.
import { BUILT_IN_NAMES, type ToolSelection, unknownToolIn } from "../tools/selection.ts";
import { nearest } from "../util/nearest.ts";
import { InvalidInputError } from "./errors.ts";

export class ToolNames {
  /** The custom tools of the servers in this process, or `undefined` if it has none, as an admin script does. */
  #custom: Set<string> | undefined;

  addServer(customNames: Iterable<string>): void {
    this.#custom = new Set([...(this.#custom ?? []), ...customNames]);
  }

  sort(given: readonly string[]): Pick<ToolSelection, "tools" | "customTools"> {
    const names = [...new Set(given)];
    const custom = this.#custom ?? new Set(names.filter(mayBeCustom));
    const problem = unknownToolIn(names, [...custom]);
    if (problem) throw new InvalidInputError("Invalid request: ", { field: "tools" }, ` ${problem}`);
    return {
      tools: names.filter((name) => !custom.has(name)),
      customTools: names.filter((name) => custom.has(name)),
    };
  }
}

/** Without a server, any name may be the operator's, unless it is one of ours or a slip of one letter from it. */
function mayBeCustom(name: string): boolean {
  return nearest(name, BUILT_IN_NAMES, 1) === undefined;
}

/** For a view, which shows them as they were given. */
export function namedToolsOf({ tools, customTools }: ToolSelection): { tools?: string[] } {
  return tools || customTools ? { tools: [...(tools ?? []), ...(customTools ?? [])] } : {};
}
