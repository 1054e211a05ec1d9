// One tenant's file must not end the process. Each case runs in a child with a limited heap.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";

/** `text` is JavaScript that makes the file, which is too long to be an argument. */
async function loadWithin(megabytes: number, file: string, text: string): Promise<string> {
  const script = `
    import { defineFile, MockInstallation } from "dbx-tools-config/installation";
    import { z } from "zod";
    const type = defineFile({ file: "${file}", schema: z.unknown() });
    const loading = new MockInstallation({ [type.file]: ${text} }).load(type);
    console.log(await loading.then((list) => list.length + " items", (error) => error.code));
  `;
  const flags = [`--max-old-space-size=${megabytes}`, "--import", "tsx", "--input-type=module"];
  return (await promisify(execFile)(process.execPath, [...flags, "--eval", script])).stdout.trim();
}

test.each([
  ["is too deep", `"[".repeat(5e6) + "]".repeat(5e6)`],
  ["has too many objects", `"[" + "{},".repeat(3e6) + "{}]"`],
])("JSON that %s is rejected before it is parsed", async (_, text) => {
  expect(await loadWithin(128, "a.json", text)).toBe("TOO_LARGE");
});

test("YAML of 2.4 million nested lists loads in a 512 MB heap", { timeout: 120_000 }, async () => {
  expect(await loadWithin(512, "a.yml", `("- ".repeat(50) + "1\\n").repeat(48_000)`)).toBe("48000 items");
});
