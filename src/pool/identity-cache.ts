// The pool's LRU cache. It checks a request's settings, and keeps one client for each distinct set of them.
import { LRUCache } from "lru-cache";
import { type AuthContext, type Authenticator, SettingsAuthenticator } from "../auth/index.ts";
import {
  approve,
  type Approved,
  buildConfig,
  compilePolicy,
  type Policy,
  readAuthSettings,
} from "../config/index.ts";
import type { ConfigInput } from "../core/index.ts";
import { Network } from "../transport/index.ts";
import { toTimerMs } from "../util/timeout.ts";
import type { Actor } from "./actor.ts";
import { fingerprintOf, keyOf, authPart } from "./keys.ts";
import { checkOptions, type ClientPoolOptions } from "./options.ts";
import { RateLimiter } from "./rate-limit.ts";

/** What a pool holds, and what it has done so far. */
export interface ClientPoolStats {
  size: number;
  hits: number;
  misses: number;
  /** Clients dropped because the pool was full, or because they were idle. */
  evictions: number;
}

/** Clients with the same credentials share an authenticator, and so its token, until the last of them is evicted. */
interface SharedAuthenticator {
  readonly key: string;
  readonly authenticator: Authenticator;
  references: number;
}

interface Entry {
  readonly value: unknown;
  readonly shared: SharedAuthenticator;
}

export class IdentityCache {
  readonly limiter: RateLimiter | undefined;
  readonly #policy: Policy;
  readonly #context: AuthContext;
  readonly #readSettings: typeof readAuthSettings;
  readonly #entries: LRUCache<string, Entry>;
  readonly #authenticators = new Map<string, SharedAuthenticator>();
  readonly #counts = { hits: 0, misses: 0, evictions: 0 };
  #purgeTimer: NodeJS.Timeout | undefined;

  constructor(options: ClientPoolOptions, readSettings: typeof readAuthSettings = readAuthSettings) {
    checkOptions(options);
    this.#readSettings = readSettings;
    const { max = 1000, idleSeconds = 900, retry = true, rateLimit } = options;
    this.#policy = compilePolicy(options);
    this.#context = { ...this.#policy, network: new Network(options), retry };
    this.limiter = rateLimit && new RateLimiter(rateLimit);
    this.#entries = new LRUCache({
      max,
      ttl: toTimerMs(idleSeconds),
      ttlResolution: 0,
      updateAgeOnGet: true,
      dispose: ({ shared }, _key, reason) => {
        if (reason !== "delete") this.#counts.evictions++;
        if (--shared.references === 0) this.#authenticators.delete(shared.key);
      },
    });
  }

  /** For code that calls the REST API without an SDK client. */
  actor(input: ConfigInput): Actor {
    return this.get("actor", input, (actor) => actor);
  }

  /** Returns the cached value for these settings, or makes it. `kind` separates the values of different `make`s. */
  get<Value>(kind: string, input: ConfigInput, make: (actor: Actor) => Value): Value {
    this.#context.network.assertOpen();
    // The trust rules run before the lookup. Otherwise a caller could send the service's own settings and get its
    // client.
    const approved = approve(input, this.#policy);
    const key = keyOf(approved, kind);
    const entry = this.#entries.get(key);
    if (entry) this.#counts.hits++;
    return (entry ?? this.#add(key, approved, make)).value as Value;
  }

  get network(): Network {
    return this.#context.network;
  }

  stats(): ClientPoolStats {
    this.#entries.purgeStale();
    return { size: this.#entries.size, ...this.#counts };
  }

  async close(): Promise<void> {
    await this.#context.network.close();
    clearTimeout(this.#purgeTimer);
    this.#entries.clear();
  }

  #add(key: string, approved: Approved, make: (actor: Actor) => unknown): Entry {
    const { network, retry } = this.#context;
    const shared = this.#authenticatorFor(authPart(approved));
    const { authenticator } = shared;
    const config = buildConfig(approved, () => authenticator);
    const fingerprint = fingerprintOf(approved);
    const { allowsHost } = this.#policy;
    const value = make({
      config,
      authenticator,
      fingerprint,
      network,
      product: network.product,
      allowsHost,
      limiter: this.limiter,
      retry,
    });
    shared.references++;
    this.#authenticators.set(shared.key, shared);
    this.#entries.set(key, { value, shared });
    this.#counts.misses++;
    this.#schedulePurge();
    return { value, shared };
  }

  #authenticatorFor(approved: Approved): SharedAuthenticator {
    const key = keyOf(approved);
    const create = (): Authenticator =>
      new SettingsAuthenticator(() => this.#readSettings(approved), this.#context);
    return this.#authenticators.get(key) ?? { key, authenticator: create(), references: 0 };
  }

  /**
   * Evicts idle entries, so that an unused pool forgets its secrets. The cache's `ttlAutopurge` would reset a
   * timer on every hit.
   */
  #schedulePurge(): void {
    this.#purgeTimer ??= setTimeout(() => {
      this.#purgeTimer = undefined;
      if (this.stats().size > 0) this.#schedulePurge();
    }, this.#entries.ttl).unref();
  }
}
