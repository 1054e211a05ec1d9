// From a `Config` to the headers that prove an identity, once however many calls wait.
import { type Config, ConfigError } from "@databricks/sdk-experimental";
import { SECRET_FIELDS } from "../core/index.ts";
import { awaitSignIn, DEFAULT_TIMEOUT_SECONDS, redact, shared } from "../transport/index.ts";
import {
  type AuthContext,
  type Authenticator,
  bearer,
  type Credentials,
  signInChannel,
} from "./authenticator.ts";
import { discover, type Endpoints, requestTokens } from "./oauth.ts";

export class ConfigAuthenticator implements Authenticator {
  readonly #buildConfig: () => Config;
  readonly #context: AuthContext;
  #config: Config | undefined;
  #endpoints: Endpoints | undefined;
  #current: Credentials | undefined;

  constructor(buildConfig: () => Config, context: AuthContext) {
    this.#buildConfig = buildConfig;
    this.#context = context;
  }

  credentials(): Credentials | Promise<Credentials> {
    return this.#current && Date.now() < this.#current.renewAt ? this.#current : this.#renew();
  }

  discard(refused: Credentials): boolean {
    if (refused.renewAt === Infinity) return false;
    // Many calls may be refused with one token. Only the first throws it away.
    if (this.#current?.headers.authorization === refused.headers.authorization) {
      this.#current = undefined;
      this.#config = undefined;
    }
    return true;
  }

  readonly #renew = shared(async () => {
    try {
      const config = (this.#config ??= this.#buildConfig());
      await config.ensureResolved();
      return (this.#current = await (isServicePrincipal(config)
        ? this.#byOAuth(config)
        : this.#bySdk(config)));
    } catch (error) {
      // The SDK remembers half a sign-in, and a profile may since have been mended.
      this.#config = undefined;
      this.#endpoints = undefined;
      throw error;
    }
  });

  async #byOAuth(config: Config): Promise<Credentials> {
    const { network, retry, scope, allowsEndpoint } = this.#context;
    const { accountId, experimentalIsUnifiedHost, clientId = "", clientSecret, skipVerify } = config;
    const host = (await config.getHost()).origin;
    const channel = signInChannel(network, retry, skipVerify === true);
    this.#endpoints ??= await discover(
      channel,
      { host, accountId, experimentalIsUnifiedHost },
      allowsEndpoint,
    );
    const grant = { grant_type: "client_credentials", scope };
    return bearer(
      host,
      await requestTokens(channel, this.#endpoints.token, { clientId, clientSecret }, grant),
    );
  }

  /** The SDK keeps these tokens itself, so it is asked on every call. */
  async #bySdk(config: Config): Promise<Credentials> {
    const signed = new Headers();
    const secrets = SECRET_FIELDS.flatMap(({ name }) => config[name] ?? []).map(String);
    const signIn = config.authenticate(signed).catch((error: Error) => {
      // The cloud libraries' errors carry the request that failed.
      const message = redact(error.message, secrets);
      throw error instanceof ConfigError && message === error.message ? error : new Error(message);
    });
    await awaitSignIn(signIn, {
      timeoutMs: DEFAULT_TIMEOUT_SECONDS * 1000,
      signal: this.#context.network.signal,
    });

    const headers = Object.fromEntries(signed);
    secrets.push(...Object.values(headers).map((value) => value.replace(/^\w+ /, "")));
    const isFixed = config.authType === "pat" || config.authType === "basic";
    // Only now, since Azure may have exchanged a resource id for the host.
    const { origin } = await config.getHost();
    return { origin, headers, secrets, renewAt: isFixed ? Infinity : 0 };
  }
}

/** `authType` is unset where a profile decides. The SDK has checked that it holds one method only. */
function isServicePrincipal({ authType, clientId, clientSecret }: Config): boolean {
  return (authType || "oauth-m2m") === "oauth-m2m" && Boolean(clientId && clientSecret);
}
