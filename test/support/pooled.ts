import { Context, type files, type WorkspaceClient } from "@databricks/sdk-experimental";
import { type ClientPool, type ClientPoolOptions, createClientPool } from "dbx-tools-config/pool";
import { expect, onTestFinished, vi } from "vitest";
import type { FakeOptions } from "../fake-workspace/index.ts";
import { startWorkspace } from "./workspace.ts";

export const ME = "/api/2.0/preview/scim/v2/Me";
export const THING = "/api/2.0/thing";
export const METADATA = "/.well-known/databricks-config";
export const DISCOVERY = "/oidc/.well-known/oauth-authorization-server";
export const TOKEN = "/oidc/v1/token";

export type Method = Parameters<WorkspaceClient["apiClient"]["request"]>[0]["method"];

/** A pool that closes when the current test ends. */
export function openPool(options?: ClientPoolOptions): ClientPool {
  const pool = createClientPool(options);
  onTestFinished(() => pool.close());
  return pool;
}

/** A fake workspace, a pool that trusts it, and clients for a user and for a service principal. */
export async function startPooled(options: ClientPoolOptions = {}, fake: FakeOptions = { tls: true }) {
  const workspace = await startWorkspace(fake);
  const { url: host, ca, identities } = workspace;
  const pool = openPool({ ca, allowedHosts: [host], ...options });
  const token = identities.issueToken("user");
  const principal = identities.addServicePrincipal("robot");
  return {
    workspace,
    pool,
    host,
    token,
    principal,
    user: (fields: object = {}) => pool.workspace({ config: { host, token, ...fields } }),
    robot: (fields: object = {}) => pool.workspace({ config: { host, ...principal, ...fields } }),
    sentTo: (path: string) => workspace.requests.filter((request) => request.path === path),
    expectNoLeak: async () => {
      await pool.close();
      await eventually(() => expect(workspace.sockets.open).toBe(0));
    },
  };
}

/** The wait is shorter than the 5 s after which the fake drops an idle socket by itself. */
export function eventually(check: () => void): Promise<void> {
  return vi.waitFor(check, { timeout: 4000, interval: 5 });
}

export async function nameOf(client: WorkspaceClient): Promise<string | undefined> {
  return (await client.currentUser.me()).userName;
}

export function callThing(client: WorkspaceClient, method: Method = "GET", context?: Context) {
  const request = { path: THING, method, headers: new Headers(), raw: false, payload: { n: 1 } };
  return client.apiClient.request(request, context);
}

/** The error that `call` must reject with. */
export function failure(call: Promise<unknown>): Promise<Error> {
  return call.then(
    () => Promise.reject(new Error("Expected the call to fail.")),
    (error: Error) => error,
  );
}

export function times<T>(length: number, action: (index: number) => Promise<T>): Promise<T[]> {
  return Promise.all(Array.from({ length }, (_, index) => action(index)));
}

/** A promise that the test settles. */
export function gate(): { opened: Promise<void>; open: () => void } {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  return { opened, open };
}

/** The SDK's way to cancel a call. */
export function cancellation() {
  const listeners = new Set<() => unknown>();
  const cancellationToken = {
    isCancellationRequested: false,
    onCancellationRequested: (listener: () => unknown) => {
      listeners.add(listener);
      return { dispose: () => listeners.delete(listener) };
    },
  };
  const cancel = () => {
    cancellationToken.isCancellationRequested = true;
    for (const listener of listeners) listener();
  };
  return { context: new Context({ cancellationToken }), cancel, listeners };
}

/** The SDK's types ask for another declaration of `ReadableStream` than Node's own. */
export function asContents(stream: object): files.UploadRequest["contents"] {
  return stream as files.UploadRequest["contents"];
}

export async function collect<T>(list: AsyncIterable<T>): Promise<T[]> {
  const items: T[] = [];
  for await (const item of list) items.push(item);
  return items;
}
