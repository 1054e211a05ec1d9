// The Files API.
import { posix } from "node:path";
import { invalid, Pager } from "./paging.ts";
import { apiError, type Call, Reply, type Router } from "./router.ts";

const FILE = "/api/2.0/fs/files/*path";
const DIRECTORY = "/api/2.0/fs/directories/*path";
const DONE = new Reply(204);
const CREATED_AT = Date.UTC(2025, 9, 1);

export class Volumes {
  readonly pager = new Pager();
  readonly files = new Map<string, Buffer>();
  readonly directories = new Set(["/Volumes/main/sales/invoices"]);
  /** `false` is a proxy that drops the header. */
  honoursRange = true;
  readonly #modifiedAt = new Map<string, number>();

  constructor(router: Router) {
    router.on(`PUT ${FILE}`, (call) => {
      if (this.files.has(pathOf(call)) && call.query.get("overwrite") === "false")
        throw apiError(409, "ALREADY_EXISTS", "The file being created already exists.");
      this.add(pathOf(call), call.body);
      return DONE;
    });
    for (const method of ["GET", "HEAD"]) router.on(`${method} ${FILE}`, (call) => this.#download(call));
    router.on(`DELETE ${FILE}`, (call) => (this.files.delete(pathOf(call)) ? DONE : missing("file")));
    router.on(`PUT ${DIRECTORY}`, (call) => {
      this.#addDirectory(pathOf(call));
      return DONE;
    });
    router.on(`HEAD ${DIRECTORY}`, (call) => void this.#entries(call));
    router.on(`GET ${DIRECTORY}`, (call) => {
      const size = Number(call.query.get("page_size"));
      const { items, next_page_token } = this.pager.page(call, this.#entries(call), size);
      return { contents: items, next_page_token };
    });
    router.on(`DELETE ${DIRECTORY}`, (call) => {
      if (this.#entries(call).length > 0) invalid("The directory is not empty.");
      this.directories.delete(pathOf(call));
      return DONE;
    });
  }

  add(path: string, contents: string | Buffer): void {
    this.#addDirectory(posix.dirname(path));
    this.files.set(path, Buffer.from(contents));
    this.#modifiedAt.set(path, (this.#modifiedAt.get(path) ?? CREATED_AT - 1000) + 1000);
  }

  #addDirectory(path: string): void {
    for (let each = path; each !== "/"; each = posix.dirname(each)) this.directories.add(each);
  }

  #download(call: Call): Reply {
    const bytes = this.files.get(pathOf(call)) ?? missing("file");
    const headers = {
      "content-type": "application/octet-stream",
      "last-modified": new Date(this.#modifiedAt.get(pathOf(call)) ?? CREATED_AT).toUTCString(),
    };
    const range = this.honoursRange && /^bytes=(\d+)-(\d*)$/.exec(call.headers.range ?? "");
    if (!range) return new Reply(200, bytes, { ...headers, "content-length": String(bytes.length) });
    const first = Number(range[1]);
    const part = bytes.subarray(first, range[2] ? Number(range[2]) + 1 : undefined);
    if (part.length === 0) return new Reply(416, "", { "content-range": `bytes */${bytes.length}` });
    return new Reply(206, part, {
      ...headers,
      "content-length": String(part.length),
      "content-range": `bytes ${first}-${first + part.length - 1}/${bytes.length}`,
    });
  }

  #entries(call: Call): object[] {
    const directory = pathOf(call);
    if (directory.split("/").length < 5) invalid("Path is missing a volume name.");
    if (!this.directories.has(directory)) missing("directory");
    return [...this.directories, ...this.files.keys()]
      .filter((path) => posix.dirname(path) === directory)
      .map((path) => {
        const file = this.files.get(path);
        const name = posix.basename(path);
        return { path: file ? path : `${path}/`, name, is_directory: !file, file_size: file?.length };
      });
  }
}

function pathOf({ params }: Call): string {
  return `/${params.path}`.replace(/\/$/, "");
}

function missing(kind: string): never {
  throw apiError(404, "NOT_FOUND", `The ${kind} being accessed is not found.`);
}
