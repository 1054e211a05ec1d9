// From a request's layers to what the pool keeps for them.
import { LRUCache } from "lru-cache";
import { buildConfig } from "../config/create-config.ts";
import { compilePolicy, type Policy } from "../config/policy.ts";
import { type Approved, approve } from "../config/trust.ts";
import type { ConfigInput } from "../core/types.ts";
import type { Caller } from "./api-call.ts";
import { identityOf, keyOf, signInPart } from "./keys.ts";
import { Network } from "./network.ts";
import { checkOptions, type ClientPoolOptions, DEFAULT_SCOPES } from "./options.ts";
import { RateLimiter } from "./rate-limit.ts";
import { ConfigSignIn, type SignIn, type SignInContext } from "./sign-in.ts";
import { toDelay } from "./waiting.ts";

/** What a pool holds, and what it has done so far. */
export interface ClientPoolStats {
  size: number;
  hits: number;
  misses: number;
  /** Clients dropped for room, or for being idle. */
  evictions: number;
}

/** A sign-in is kept for as long as any kept client uses it. */
interface SharedSignIn {
  readonly key: string;
  readonly signIn: SignIn;
  users: number;
}

interface Entry {
  readonly value: unknown;
  readonly shared: SharedSignIn;
}

export class Callers {
  readonly limiter: RateLimiter | undefined;
  readonly #policy: Policy;
  readonly #context: SignInContext;
  readonly #entries: LRUCache<string, Entry>;
  readonly #signIns = new Map<string, SharedSignIn>();
  readonly #counts = { hits: 0, misses: 0, evictions: 0 };
  #sweeper: NodeJS.Timeout | undefined;

  constructor(options: ClientPoolOptions) {
    checkOptions(options);
    const { max = 1000, idleSeconds = 900, retry = true, scopes = DEFAULT_SCOPES, rateLimit, ca } = options;
    this.#policy = compilePolicy(options);
    this.#context = {
      network: new Network(ca),
      retry,
      scope: scopes.join(" "),
      allowsHost: this.#policy.allowsHost,
    };
    this.limiter = rateLimit && new RateLimiter(rateLimit);
    this.#entries = new LRUCache({
      max,
      ttl: toDelay(idleSeconds),
      ttlResolution: 0,
      updateAgeOnGet: true,
      dispose: ({ shared }, _key, reason) => {
        if (reason !== "delete") this.#counts.evictions++;
        if (--shared.users === 0) this.#signIns.delete(shared.key);
      },
    });
  }

  /** What `make` made for these layers. `kind` keeps one `make` apart from another. */
  get<Value>(kind: string, input: ConfigInput, make: (caller: Caller) => Value): Value {
    this.#context.network.assertOpen();
    // Before the look-up: a caller may spell a key that only the service may use.
    const approved = approve(input, this.#policy);
    const key = keyOf(approved, kind);
    const entry = this.#entries.get(key);
    if (entry) this.#counts.hits++;
    return (entry ?? this.#add(key, approved, make)).value as Value;
  }

  stats(): ClientPoolStats {
    this.#entries.purgeStale();
    return { size: this.#entries.size, ...this.#counts };
  }

  async close(): Promise<void> {
    await this.#context.network.close();
    clearTimeout(this.#sweeper);
    this.#entries.clear();
  }

  #add(key: string, approved: Approved, make: (caller: Caller) => unknown): Entry {
    const { network, retry } = this.#context;
    const shared = this.#signInFor(signInPart(approved));
    const config = buildConfig(approved);
    const identity = identityOf(approved);
    const value = make({ config, signIn: shared.signIn, identity, network, limiter: this.limiter, retry });

    shared.users++;
    this.#signIns.set(shared.key, shared);
    this.#entries.set(key, { value, shared });
    this.#counts.misses++;
    this.#sweepLater();
    return { value, shared };
  }

  #signInFor(approved: Approved): SharedSignIn {
    const key = keyOf(approved);
    const signIn = (): SignIn => new ConfigSignIn(() => buildConfig(approved), this.#context);
    return this.#signIns.get(key) ?? { key, signIn: signIn(), users: 0 };
  }

  /** So that an idle pool forgets its secrets. One timer, where the cache's own would be reset on every hit. */
  #sweepLater(): void {
    this.#sweeper ??= setTimeout(() => {
      this.#sweeper = undefined;
      if (this.stats().size > 0) this.#sweepLater();
    }, this.#entries.ttl).unref();
  }
}
