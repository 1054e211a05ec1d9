import { apiError, type Call, type Router } from "./router.ts";

const ROOT = "POST /api/2.0/dbfs";
const BLOCK_LIMIT_BYTES = 1 << 20;

export class Dbfs {
  /** The blocks of each file. As on DBFS, a file is there from `create` on. */
  readonly all = new Map<string, Buffer[]>();
  /** The handles that are not closed yet. */
  readonly open = new Map<string, Buffer[]>();
  /** Handles have 64 bits. */
  nextHandle = 7_904_256n;

  constructor(router: Router) {
    router.on(`${ROOT}/create`, (call) => {
      this.open.set(String(++this.nextHandle), this.#create(call));
      return { handle: this.nextHandle };
    });
    router.on(`${ROOT}/add-block`, (call) => {
      this.open.get(this.#handle(call))!.push(block(call.json().data));
    });
    router.on(`${ROOT}/close`, (call) => void this.open.delete(this.#handle(call)));
    router.on(`${ROOT}/put`, (call) => {
      const contents = block(call.json().contents);
      this.#create(call).push(contents);
    });
    router.on(`${ROOT}/delete`, ({ json }) => void this.all.delete(json().path));
  }

  bytes(path: string): Buffer | undefined {
    const blocks = this.all.get(path);
    return blocks && Buffer.concat(blocks);
  }

  #create({ json }: Call): Buffer[] {
    const { path, overwrite } = json();
    if (this.all.has(path) && !overwrite)
      throw apiError(400, "RESOURCE_ALREADY_EXISTS", `A file already exists at the input path ${path}.`);
    const blocks: Buffer[] = [];
    this.all.set(path, blocks);
    return blocks;
  }

  #handle({ body }: Call): string {
    // From the text, since JSON.parse would round it.
    const handle = /"handle":\s*"?(\d+)/.exec(body.toString("latin1"))?.[1] ?? "";
    if (this.open.has(handle)) return handle;
    throw apiError(404, "RESOURCE_DOES_NOT_EXIST", `The handle ${handle} does not exist.`);
  }
}

function block(base64 = ""): Buffer {
  const bytes = Buffer.from(base64, "base64");
  if (bytes.length <= BLOCK_LIMIT_BYTES) return bytes;
  throw apiError(400, "MAX_BLOCK_SIZE_EXCEEDED", `The block exceeds ${BLOCK_LIMIT_BYTES} bytes.`);
}
