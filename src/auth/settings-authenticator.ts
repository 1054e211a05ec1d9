// Caching and sharing, for every way to sign in: one sign-in, however many calls wait.
import type { HostTest } from "../normalize/index.ts";
import { type Network, shared } from "../transport/index.ts";
import { type Authenticator, type Credentials, signInChannel } from "./authenticator.ts";
import type { AuthSettings, CredentialSource, SignIn } from "./method.ts";
import { findSource } from "./search.ts";

export const DEFAULT_SCOPES: readonly string[] = ["all-apis"];

export interface AuthContext {
  readonly network: Network;
  readonly retry: boolean;
  /** They win over a profile's. */
  readonly scopes: readonly string[] | undefined;
  readonly allowsEndpoint: HostTest;
}

export class SettingsAuthenticator implements Authenticator {
  readonly #readSettings: () => Promise<AuthSettings>;
  readonly #context: AuthContext;
  #source: CredentialSource | undefined;
  #current: Credentials | undefined;
  #wasRefused = false;

  constructor(readSettings: () => Promise<AuthSettings>, context: AuthContext) {
    this.#readSettings = readSettings;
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
      this.#wasRefused = true;
    }
    return true;
  }

  readonly #renew = shared(async () => {
    try {
      const wasRefused = this.#wasRefused;
      this.#wasRefused = false;
      this.#source ??= findSource(this.#signInWith(await this.#readSettings()));
      return (this.#current = await this.#source(wasRefused));
    } catch (error) {
      // The next call starts afresh, since a profile may have been mended by then.
      this.#source = undefined;
      throw error;
    }
  });

  #signInWith(settings: AuthSettings): SignIn {
    const { network, retry, scopes = settings.scopes ?? DEFAULT_SCOPES, allowsEndpoint } = this.#context;
    return {
      settings,
      scope: scopes.join(" "),
      channel: signInChannel(network, retry, settings.skipVerify),
      verifiedChannel: signInChannel(network, retry),
      allowsEndpoint,
    };
  }
}
