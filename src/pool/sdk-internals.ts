// Makes the SDK's clients send through our transport, by replacing members that the SDK does not mean to be replaced.
// test/pool/sdk-internals.test.ts fails if an upgrade changes them. docs/upgrading-the-sdk.md lists the other places
// that depend on the SDK's internals.
import {
  AccountClient,
  type ApiClient,
  type CancellationToken,
  type ClientOptions,
  type Context,
  WorkspaceClient,
} from "@databricks/sdk-experimental";
import { type Credentials, setupError } from "../auth/index.ts";
import { ACCOUNT_CONFIG } from "../config/index.ts";
import { ACCOUNT_METHODS, WORKSPACE_METHODS } from "../generated/methods.ts";
import { header, readJson } from "../transport/index.ts";
import { type Actor, credentialsFor } from "./actor.ts";
import { callApi } from "./api-call.ts";
import { toBody, toHeaders, toQuery } from "./encode.ts";
import { createPatcher } from "./patches/client.ts";

type SdkRequest = Parameters<ApiClient["request"]>[0];

const NO_ACCOUNT_ID =
  "The account API needs an account id. Set accountId (DATABRICKS_ACCOUNT_ID, or account_id in a profile) " +
  "to the id in the account console's user menu.";

const patchWorkspaceClient = createPatcher(WORKSPACE_METHODS);
const patchAccountClient = createPatcher(ACCOUNT_METHODS);

export function workspaceClient(actor: Actor): WorkspaceClient {
  const client = attach(new WorkspaceClient(actor.config, clientOptionsOf(actor)), actor);

  patchWorkspaceClient(client);
  return client;
}

export function accountClient(actor: Actor): AccountClient {
  const client = attach(new AccountClient(actor.config, clientOptionsOf(actor)), actor);
  const { config } = client;
  // On a unified host one profile serves both kinds of client, so its workspace id does not count here.
  config.configType = () => ACCOUNT_CONFIG;
  const resolve = config.ensureResolved.bind(config);
  config.ensureResolved = async () => {
    await resolve();
    // The OAuth methods discover the account id from the host's metadata.
    config.accountId ??= (await credentialsFor(actor)).accountId;
  };
  // Without an account id the services say only "invalid Databricks Account configuration". They get a config that
  // throws a clearer error, while `client.config` still resolves.
  const ensureResolved = async (): Promise<void> => {
    await config.ensureResolved();
    if (!config.accountId) throw setupError(NO_ACCOUNT_ID);
  };
  const forServices: unknown = Object.create(config, {
    ensureResolved: { value: ensureResolved },
    getHost: { value: () => config.getHost() },
  });
  Object.assign(client.apiClient, { config: forServices });
  patchAccountClient(client);
  return client;
}

function clientOptionsOf({ product }: Actor): ClientOptions {
  return { product: product?.name, productVersion: product?.version as ClientOptions["productVersion"] };
}

/** Routes the client's requests through our transport. Every service sends through `apiClient.request`. */
function attach<Client extends WorkspaceClient | AccountClient>(client: Client, actor: Actor): Client {
  const { apiClient, config } = client;
  const isForAccount = client instanceof AccountClient;
  apiClient.request = async (options, context) => {
    // A profile may hold the workspace's id. The services resolve the config too, but a direct call does not.
    if (!isForAccount) await config.ensureResolved();
    return request(apiClient, actor, { ...options, isForAccount }, context);
  };
  // A service resolves its config before it sends. That may read a file, which `close` has to wait for.
  const resolve = config.ensureResolved.bind(config);
  let resolving: Promise<void> | undefined;
  config.ensureResolved = () =>
    (resolving ??= actor.network.starting.track(resolve()).catch((error: unknown) => {
      resolving = undefined;
      throw error;
    }));
  // Users call this to authenticate requests that they send themselves.
  config.authenticate = async (headers) => {
    for (const entry of Object.entries((await credentialsFor(actor)).headers)) headers.set(...entry);
  };
  return client;
}

async function request(
  apiClient: ApiClient,
  actor: Actor,
  options: SdkRequest & { isForAccount: boolean },
  context?: Context,
): Promise<object> {
  const { path, method, query, raw, isForAccount, responseHeaders = [] } = options;
  const headers = toHeaders(options.headers);
  const search = query ? toQuery(query) : "";
  const body = method === "GET" || method === "HEAD" ? undefined : toBody(options.payload);
  if (typeof body === "string") headers["content-type"] ??= "application/json";
  const { signal, release } = toAbortSignal(context?.cancellationToken);

  // The SDK reports `config.authType`, which is unset when the default chain chose the auth method.
  const userAgent = ({ authType }: Credentials): string =>
    apiClient.userAgent().replace(" auth/undefined", authType ? ` auth/${authType}` : "");

  const call = {
    method,
    path,
    query: search,
    headers,
    userAgent,
    body,
    streamResponse: raw,
    isForAccount,
    signal,
  };
  const response = await callApi(actor, call).catch((error: unknown) => {
    release?.();
    throw error;
  });
  if (release) void Promise.resolve(response.streamEnded).then(release);

  const result = response.stream ? { contents: response.stream } : readJson(response);
  for (const name of responseHeaders) {
    const value = header(response, name);
    if (value !== undefined) Object.assign(result, { [name]: value });
  }
  return result;
}

function toAbortSignal(token: CancellationToken | undefined): { signal?: AbortSignal; release?: () => void } {
  if (!token) return {};
  const controller = new AbortController();
  if (token.isCancellationRequested) controller.abort();
  // A VS Code-style token outlives many calls, so its listener has to be disposed of after each.
  const listener: unknown = token.onCancellationRequested?.(() => controller.abort());
  return { signal: controller.signal, release: () => (listener as { dispose?(): void })?.dispose?.() };
}
