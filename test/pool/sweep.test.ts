// Calls every method of both pooled clients, so that an SDK upgrade cannot bring a fault in unseen.
import { describe, expect, test } from "vitest";
import { ACCOUNT_METHODS, WORKSPACE_METHODS } from "../../src/generated/methods.ts";
import type { Mends, Paging } from "../../src/pool/mend/mends.ts";
import { apiError, type Call } from "../fake-workspace/router.ts";
import { lostFields } from "../support/lost-fields.ts";
import { startPooled } from "../support/pooled.ts";
import { type Json, methodsOf, type SdkMethod } from "../support/sdk-methods.ts";

type Table = Record<string, Record<string, Mends>>;

const CLIENTS = [
  { kind: "workspace", methods: methodsOf("WorkspaceClient"), table: WORKSPACE_METHODS as Table },
  { kind: "account", methods: methodsOf("AccountClient"), table: ACCOUNT_METHODS as Table },
] as const;

/** Their types put an object where a URL has room only for text. docs/pool.md lists them. */
const UNMENDED = {
  workspace: ["consumerListings.list loses tags", "dbsqlPermissions.transferOwnership loses objectId"],
  account: [],
};

const POSITION = /^(?:(?:next_)?page_token|startIndex|page|offset)$/;
const ITEMS = [{ id: "a" }, { id: "b" }];

describe.each(CLIENTS)("the $kind client", ({ kind, methods, table }) => {
  const lists = methods.filter(({ isList }) => isList);
  const pagingOf = ({ service, name }: SdkMethod) => table[service]?.[name]?.paging;

  test("has no service that the sweep misses", async () => {
    const { client } = await start(kind);
    expect(new Set(methods.map(({ service }) => service))).toEqual(new Set(servicesOf(client)));
  });

  test("pages each list whose request can name a page", () => {
    expect(methods.filter(pagingOf).map(titleOf)).toEqual(lists.map(titleOf));
    const paged = lists.filter((list) => pagingOf(list)?.by !== "nothing");
    const positioned = lists.filter(({ request = {} }) =>
      Object.keys(request).some((key) => POSITION.test(key)),
    );
    expect(paged.map(titleOf)).toEqual(positioned.map(titleOf));
  });

  test("gets past an empty first page of each list, and ends", async () => {
    const { call } = await start(kind);
    for (const list of lists) {
      const fields = list.request && Object.entries(list.request).filter(([key]) => !POSITION.test(key));
      const request = fields && Object.freeze(Object.fromEntries(fields));
      const { result } = await call({ ...list, request }, (sent) => pageFor(sent, pagingOf(list)!));
      expect.soft(result, titleOf(list)).toEqual(ITEMS);
    }
  });

  test("refuses a token that repeats, in each list", async () => {
    const { call } = await start(kind);
    for (const list of lists.filter((each) => pagingOf(each)?.by === "token")) {
      const { result } = await call(list, () => ({ next_page_token: "again" }));
      expect.soft(result, titleOf(list)).toMatchObject({ errorCode: "INVALID_RESPONSE" });
    }
  });

  test("sends each field of each request", async () => {
    const { call } = await start(kind);
    const faults: string[] = [];
    for (const method of methods) {
      const { result, sent } = await call(method, () => ({}));
      if (result instanceof Error || !sent) faults.push(`${titleOf(method)}: ${String(result)}`);
      else
        faults.push(
          ...lostFields(method.request ?? {}, sent).map((key) => `${titleOf(method)} loses ${key}`),
        );
    }
    expect(faults).toEqual(UNMENDED[kind]);
  });
});

/** A pooled client, on a server whose every API route gives the answer of the current `call`. */
async function start(kind: "workspace" | "account") {
  const { workspace, pool, host, token } = await startPooled({}, { record: false });
  const client = pool[kind]({ config: { host, token, ...(kind === "account" && { accountId: "acme" }) } });

  let handle: (sent: Call) => unknown;
  for (const verb of ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"])
    workspace.router.on(`${verb} /(api|serving-endpoints)/[^]*`, (sent) => handle(sent));

  /** `result` is the answer, a list's items, or the error. `sent` is the first request. */
  async function call({ service, name, isList, request }: SdkMethod, answer: (sent: Call) => unknown) {
    const calls: Call[] = [];
    handle = (sent) => (calls.push(sent) > 10 ? apiError(400, "ENDLESS", "It never ends.") : answer(sent));
    const owner = service.split(".").reduce<object>((parent, step) => Reflect.get(parent, step), client);
    const started = Reflect.apply(Reflect.get(owner, name), owner, request ? [request] : []);
    const result: unknown = await (isList ? collect(started) : started).catch((error: unknown) => error);
    return { result, sent: calls[0] };
  }
  return { client, call };
}

function titleOf({ service, name }: SdkMethod): string {
  return `${service}.${name}`;
}

function servicesOf(owner: object): string[] {
  return Object.entries(owner)
    .filter(([, value]) => value?.client?.request)
    .flatMap(([key, service]) => {
      const inner = servicesOf(service).map((path) => `${key}.${path}`);
      return inner.length > 0 ? inner : [key];
    });
}

async function collect(list: AsyncIterable<unknown>): Promise<unknown[]> {
  const items = [];
  for await (const item of list) items.push(item);
  return items;
}

/** Three pages, of which the first is empty, chosen by what the request says. */
function pageFor({ query, json }: Call, paging: Paging): Json {
  const asked: Json = { ...Object.fromEntries(query), ...json() };
  const page = (position: unknown, more: (next: number | undefined) => Json): Json => {
    const number = Number(position ?? 1);
    const item = ITEMS[number - 2];
    return { ...(item && { [paging.items]: [item] }), ...more(number < 3 ? number + 1 : undefined) };
  };
  switch (paging.by) {
    case "token":
      return page(asked[paging.field], (next) => ({ next_page_token: next?.toString() }));
    case "request":
      return page(asked.offset, (next) => ({ next_page: next && { ...asked, offset: next } }));
    case "index":
      return page(asked.startIndex, () => ({ totalResults: 3, itemsPerPage: 1 }));
    case "page":
      return page(asked.page, () => ({ count: 3, page_size: 1 }));
    case "nothing":
      return { [paging.items]: ITEMS };
  }
}
