import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { bytesOf, names, start } from "./harness.ts";

const VOLUME = "/Volumes/main/sales/invoices";
const MIXED = 'a"é\\€😀\t\x01\uFEFF\uFFFD'.repeat(5000);
const LINES = names(9000).join(",é\r\n");
const utf16 = (text: string) => Buffer.from(text, "utf16le");

async function setUp() {
  const agent = await start({ tags: ["files"] });
  const { volumes, files } = agent.workspace;
  function put(path: string, content: string | Buffer): { path: string } {
    if (path.startsWith("/Volumes")) volumes.add(path, content);
    else files.put(path.replace("/Workspace", ""), content);
    return { path };
  }
  const list = async (path: string) =>
    (await agent.pages("list_files", { path })).flatMap(({ items }) => items);
  return { ...agent, put, list };
}

describe.each([VOLUME, "/Workspace/Shared"])("in %s", (folder) => {
  test.each([
    ["nothing", "", ""],
    ["only a BOM", "\uFEFF", ""],
    ["UTF-8", MIXED, MIXED],
    ["UTF-8 with a BOM", `\uFEFF${MIXED}`, MIXED],
    ["UTF-16LE", utf16(`\uFEFF${MIXED}`), MIXED],
    ["UTF-16BE", utf16(`\uFEFF${MIXED}`).swap16(), MIXED],
    ["UTF-16LE without a BOM", utf16(LINES), LINES],
    ["UTF-16BE without a BOM", utf16(LINES).swap16(), LINES],
    ["one line of UTF-16", utf16(`\uFEFF${"x".repeat(90_000)}`), "x".repeat(90_000)],
    ["UTF-16 that was cut short", utf16("\uFEFFa😀").subarray(0, 7), "a\uFFFD\uFFFD"],
    [
      "late Windows-1252",
      Buffer.from(`${"x".repeat(70_000)}\x80 caf\xe9`, "latin1"),
      `${"x".repeat(70_000)}€ café`,
    ],
    ["a CSV that begins like Parquet", "PAR1,PAR2\n", "PAR1,PAR2\n"],
  ])("the pages of %s join up", async (_, content, text) => {
    const { put, pages } = await setUp();
    const all = await pages("read_file", put(`${folder}/f`, content));
    expect(all.map((page) => page.text).join("")).toBe(text);
    for (const page of all) expect([page.text.isWellFormed(), bytesOf(page) <= 20_000]).toEqual([true, true]);
    for (const page of all.slice(0, -1)) expect(bytesOf(page)).toBeGreaterThan(17_000);
    expect(all[0].size).toBe(Buffer.byteLength(content));
  });

  test("a page ends with a line", async () => {
    const { put, result } = await setUp();
    expect((await result("read_file", put(`${folder}/f`, LINES))).text).toMatch(/é\r\n$/);
  });

  test.each([
    [gzipSync(LINES), "gzip"],
    [Buffer.from("%PDF-1.7\n1 0 obj"), "PDF"],
    [Buffer.alloc(100), "binary"],
  ])("binary file %# is described", async (content, kind) => {
    const { put, result } = await setUp();
    const file = put(`${folder}/f.txt`, content);
    const note = expect.stringContaining(kind);
    expect(await result("read_file", file)).toEqual({
      ...file,
      type: "FILE",
      size: content.length,
      binary: true,
      note,
    });
  });

  test.each([LINES.replace("n1", "m1"), `${LINES}more`, "short"])(
    "change %# between pages is noticed",
    async (next) => {
      const { put, result, error } = await setUp();
      const file = put(`${folder}/f`, LINES);
      const { next_page_token: page_token } = await result("read_file", file);
      put(file.path, next);
      expect(await error("read_file", { ...file, page_token })).toContain("has changed");
    },
  );

  test("a token that is mistyped or another file's is rejected", async () => {
    const { put, result, error } = await setUp();
    const [file, other] = [put(`${folder}/a`, LINES), put(`${folder}/b`, LINES)];
    const { next_page_token: page_token } = await result("read_file", file);
    for (const args of [
      { ...other, page_token },
      { ...file, page_token: `1${page_token}` },
    ])
      expect(await error("read_file", args)).toContain("not one that this file gave");
  });

  test("every listed path can be read, however odd its name", async () => {
    const { put, list, result, error } = await setUp();
    const paths = ["a b#c?d&e+f", "100%25 é.txt", ".env"].map(
      (name) => put(`${folder}/in/${name}`, name).path,
    );
    expect(await list(`${folder}/`)).toEqual([{ path: `${folder}/in`, type: "DIRECTORY" }]);
    expect((await list(`${folder}/in`)).map(({ path }): string => path)).toEqual(paths);
    for (const path of paths) expect((await result("read_file", { path })).text).toBe(path.split("/").at(-1));
    for (const path of [folder, `${folder}/in/`])
      expect((await result("read_file", { path })).type).toBe("DIRECTORY");
    expect(await error("read_file", { path: `${folder}/missing` })).toContain("404");
  });

  test("a large directory is paged", async () => {
    const { put, list } = await setUp();
    const paths = names(900).map((name) => put(`${folder}/${name}`, "").path);
    expect((await list(folder)).map(({ path }): string => path)).toEqual(paths);
  });
});

test("a page of a large volume file is one small range", async () => {
  const { put, result, workspace } = await setUp();
  const file = put(`${VOLUME}/big`, Buffer.alloc(20 << 20, "x"));
  const { text, next_page_token: page_token } = await result("read_file", file);
  await result("read_file", { ...file, page_token });
  const ranges = workspace.requests
    .filter(({ path }) => path.includes("/fs/"))
    .map(({ headers }) => headers.range);
  expect(ranges).toEqual(["bytes=0-36015", `bytes=${text.length}-${text.length + 36_015}`]);
});

test("the pages join up where the range is ignored", async () => {
  const { put, pages, workspace } = await setUp();
  workspace.volumes.honoursRange = false;
  expect((await pages("read_file", put(`${VOLUME}/f`, MIXED))).map(({ text }) => text).join("")).toBe(MIXED);
});

test("a workspace file may be over the 10 MB of an export in base64", async () => {
  const { put, result } = await setUp();
  expect((await result("read_file", put("/Workspace/big", Buffer.alloc(11 << 20, "x")))).text).toMatch(
    /^x+$/,
  );
});

test("a notebook gives its source, and an edit is noticed without a size or a time", async () => {
  const { pages, error, workspace } = await setUp();
  const path = "/Users/ada/etl";
  workspace.files.putNotebook(path, `${LINES}1`);
  const all = await pages("read_file", { path });
  expect(all[0]).toMatchObject({ type: "NOTEBOOK", language: "PYTHON" });
  expect(all.map(({ text }) => text).join("")).toBe(workspace.files.text(path));
  workspace.files.putNotebook(path, `${LINES}2`);
  expect(await error("read_file", { path, page_token: all[0].next_page_token })).toContain("has changed");
});

test("/Volumes leads down to a file", async () => {
  const { put, list, result } = await setUp();
  put(`${VOLUME}/f`, "found");
  let entry = { path: "dbfs:/Volumes", type: "DIRECTORY" };
  while (entry.type === "DIRECTORY") [entry] = await list(entry.path);
  expect((await result("read_file", { path: entry.path })).text).toBe("found");
});

test.each(["notes.txt", "dbfs:/tmp/a", `${VOLUME}/../x`, "/Workspace/./x"])(
  "%s is rejected before any request",
  async (path) => {
    const { error, workspace } = await setUp();
    for (const tool of ["list_files", "read_file"])
      expect(await error(tool, { path })).toContain("Invalid arguments: path");
    expect(workspace.requests.filter((request) => request.path.startsWith("/api/"))).toEqual([]);
  },
);
