// Caches the credentials of any auth method. Concurrent calls share one refresh.
import type { HostTest } from "../normalize/index.ts";
import { ApiError, isTemporaryFailure, type Network } from "../transport/index.ts";
import { singleFlight } from "../util/single-flight.ts";
import { type Authenticator, type Credentials, authSendOptions } from "./authenticator.ts";
import { REFRESH_BACKOFF_MS, refreshEarly } from "./early-refresh.ts";
import { setupError } from "./errors.ts";
import type { AuthSettings, CredentialSource } from "./method.ts";
import { findSource } from "./credential-chain.ts";

export const DEFAULT_SCOPES: readonly string[] = ["all-apis"];

export interface AuthContext {
  readonly network: Network;
  readonly retry: boolean;
  /** These override a profile's scopes. */
  readonly scopes: readonly string[] | undefined;
  readonly allowsEndpoint: HostTest;
}

export class SettingsAuthenticator implements Authenticator {
  readonly #readSettings: () => Promise<AuthSettings>;
  readonly #context: AuthContext;
  #source: CredentialSource | undefined;
  #current: Credentials | undefined;
  #wasRejected = false;
  #backOffUntil = 0;
  /** The settings that first gave credentials. Clients are built for their host, so it must not change. */
  #first: AuthSettings | undefined;

  constructor(readSettings: () => Promise<AuthSettings>, context: AuthContext) {
    this.#readSettings = readSettings;
    this.#context = context;
  }

  credentials(): Credentials | Promise<Credentials> {
    const current = this.#current;
    if (current && Date.now() < current.refreshAt) return current;
    if (!current?.expiresAt) return this.#refresh();
    return refreshEarly({
      current,
      expiresAt: current.expiresAt,
      isBackingOff: performance.now() < this.#backOffUntil,
      refresh: this.#refresh,
      isFinal: (error) => !isOutage(error),
    });
  }

  invalidate(rejected: Credentials): boolean | Promise<boolean> {
    if (rejected.refreshAt === Infinity) return this.#isReplaced(rejected);
    // Many calls may be rejected with one token. Only the first throws it away.
    if (this.#isCurrent(rejected)) {
      this.#current = undefined;
      this.#wasRejected = true;
    }
    return true;
  }

  readonly #refresh = singleFlight(async () => {
    try {
      const wasRejected = this.#wasRejected;
      this.#wasRejected = false;
      if (!this.#source) return await this.#start(await this.#readSettings(), wasRejected);
      this.#current = await this.#source(wasRejected);
      return this.#current;
    } catch (error) {
      // The next call reads the settings again, since the profile may have been fixed by then.
      this.#source = undefined;
      if (isOutage(error)) this.#backOffUntil = performance.now() + REFRESH_BACKOFF_MS;
      throw error;
    }
  });

  /** A fixed token cannot be refreshed, but someone may have written a new one to its profile. */
  async #isReplaced(rejected: Credentials): Promise<boolean> {
    // If the profile can no longer be read, the rejection is still the error to report.
    if (this.#first?.profile && this.#isCurrent(rejected)) await this.#rereadProfile().catch(() => undefined);
    return !this.#isCurrent(rejected);
  }

  readonly #rereadProfile = singleFlight(async () => {
    const settings = await this.#readSettings();
    if (settings.profile !== this.#first?.profile) return;
    // A profile that only lost its token must not fall back to other auth methods, which could find another identity.
    await this.#start({ ...settings, authType: settings.authType ?? this.#current?.authType }, false);
  });

  async #start(settings: AuthSettings, wasRejected: boolean): Promise<Credentials> {
    if (this.#first?.profile) assertSameIdentity(this.#first, settings);
    const { network, retry, scopes = settings.scopes ?? DEFAULT_SCOPES, allowsEndpoint } = this.#context;
    const source = findSource({
      settings,
      scope: scopes.join(" "),
      sendOptions: authSendOptions(network, retry, settings.skipVerify),
      verifiedSendOptions: authSendOptions(network, retry),
      allowsEndpoint,
    });
    this.#current = await source(wasRejected);
    this.#source = source;
    this.#first ??= settings;
    return this.#current;
  }

  #isCurrent({ headers }: Credentials): boolean {
    return this.#current?.headers.authorization === headers.authorization;
  }
}

/** A page in place of JSON comes from a proxy, and not from a server that has rejected the credentials. */
function isOutage(error: unknown): boolean {
  if (isTemporaryFailure(error)) return true;
  if (!(error instanceof ApiError)) return false;
  const isPage = typeof error.response === "string" && error.statusCode !== 401;
  return isPage || error.errorCode === "INVALID_RESPONSE";
}

/** A profile may get new credentials while it is in use, but neither another workspace nor another role. */
function assertSameIdentity(first: AuthSettings, settings: AuthSettings): void {
  const profile = `[${settings.profile}] in ${settings.configFile}`;
  if (workspaceOf(settings) !== workspaceOf(first))
    throw setupError(`${profile} no longer names ${workspaceOf(first)}. Restart to use its new host.`);
  if (settings.assumeGroupId !== first.assumeGroupId)
    throw setupError(`The group_id of ${profile} has changed. Restart to use the new setting.`);
}

function workspaceOf({ host, azureWorkspaceResourceId }: AuthSettings): string | undefined {
  return host ?? azureWorkspaceResourceId;
}
