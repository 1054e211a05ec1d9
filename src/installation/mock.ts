import { AssertionError, deepStrictEqual } from "node:assert";
import type { WorkspaceClient } from "@databricks/sdk-experimental";
import type { z } from "zod";
import { rethrowFor } from "./content-error.ts";
import type { FileType } from "./define-file.ts";
import { formatOf } from "./formats/index.ts";
import { decodeText } from "./formats/text.ts";
import { Installation } from "./installation.ts";
import { checkFilename } from "./paths.ts";
import { guessAll } from "./schema/scalar.ts";
import { MemoryStorage } from "./storage/memory.ts";
import { storedPath, toBytes } from "./storage/storage.ts";
import { checkLimits, isMapping, toWritable } from "./values.ts";

const FOLDER = "/Users/mock/.mock";

/**
 * An in-memory `Installation`, for tests. It runs the same formats, migrations and checks.
 *
 * @example
 * ```ts
 * const State = defineFile({ file: "state.json", schema: z.object({ runs: z.int() }) });
 * const installation = new MockInstallation({ "state.json": { runs: 1 } });
 * await installation.save(State, { runs: (await installation.load(State)).runs + 1 });
 * installation.assertFileWritten("state.json", { runs: 2 });
 * ```
 */
export class MockInstallation extends Installation {
  readonly #memory: MemoryStorage;
  readonly #savedAs = new Map<string, FileType>();

  /** Each file is given as its data, or as its exact text or bytes. */
  constructor(files: Readonly<Record<string, unknown>> = {}) {
    const memory = new MemoryStorage(
      Object.entries(files).map(([name, content]) => [pathOf(name), bytesOf(name, content)]),
    );
    super(memory as unknown as WorkspaceClient, "mock", { installFolder: FOLDER });
    this.#memory = memory;
  }

  override async save<Schema extends z.core.$ZodType>(
    type: FileType<Schema>,
    value: NoInfer<z.input<Schema> | z.output<Schema>>,
    options?: { filename?: string | undefined },
  ): Promise<string> {
    const path = await super.save(type, value, options);
    this.#savedAs.set(path, type);
    return path;
  }

  /** Compares the file's data, defaults included. The version is compared only if `expected` has it. */
  assertFileWritten(filename: string, expected: unknown): void {
    const written = this.#written(filename);
    if (typeof expected === "string") return deepStrictEqual(decodeText(written), expected);
    const type = this.#savedAs.get(pathOf(filename));
    // Both go through the format, so that they differ only where the files would.
    const dataOf = (bytes: Uint8Array): unknown => guessAll(formatOf(filename).parse(decodeText(bytes)));
    const actual = dataOf(written);
    const wanted = dataOf(bytesOf(filename, expected));
    if (type?.version !== undefined && isMapping(actual) && isMapping(wanted)) {
      const key = "$version" in actual ? "$version" : "version";
      if (!(key in wanted)) delete actual[key];
    }
    deepStrictEqual(actual, wanted);
  }

  /** Checks a file written by either `upload` or `uploadDbfs`. */
  assertFileUploaded(filename: string, bytes?: Uint8Array | ArrayBuffer | string): void {
    const written = Buffer.from(this.#written(filename));
    if (typeof bytes === "string") deepStrictEqual(written.toString(), bytes);
    else if (bytes) deepStrictEqual(written, Buffer.from(toBytes(bytes)));
  }

  assertRemoved(): void {
    if (this.#memory.wasRemoved) return;
    const message = "The installation was not removed.";
    throw new AssertionError({ message, actual: "not removed", expected: "removed" });
  }

  #written(filename: string): Uint8Array {
    const { written } = this.#memory;
    const path = pathOf(filename);
    for (const [other, bytes] of [...written].reverse())
      if (other === path || storedPath(other, bytes) === path) return bytes;
    const actual = [...written.keys()].map((other) => other.slice(FOLDER.length + 1));
    const message = `${filename} was not written. These were: ${actual.join(", ") || "none"}.`;
    throw new AssertionError({ message, actual, expected: [filename] });
  }
}

function pathOf(filename: string): string {
  return `${FOLDER}/${checkFilename(filename)}`;
}

function bytesOf(filename: string, content: unknown): Uint8Array {
  if (typeof content === "string" || content instanceof Uint8Array) return toBytes(content);
  try {
    checkLimits(content);
    return toBytes(formatOf(filename).stringify(toWritable(content)));
  } catch (error) {
    return rethrowFor("save", pathOf(filename))(error);
  }
}
