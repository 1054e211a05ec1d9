// The one identity of a stdio server. A host hides why a server exited, so credentials that fail do not stop it: each
// call says what to do, and tries them again.
import { ConfigError } from "../auth/index.ts";
import { approve, compilePolicy, pinnedSettingsReader } from "../config/index.ts";
import type { ConfigInput } from "../core/index.ts";
import { ConfigParamsError } from "../normalize/index.ts";
import { type Actor, sendOptionsOf } from "../pool/actor.ts";
import { IdentityCache } from "../pool/identity-cache.ts";
import type { ClientPoolOptions } from "../pool/options.ts";
import { ToolError } from "../tools/toolkit/errors.ts";
import { ApiError, awaitCredentials, isTemporaryFailure } from "../transport/index.ts";
import { singleFlight } from "../util/single-flight.ts";

const CREDENTIALS_ADVICE =
  "Set DATABRICKS_HOST and DATABRICKS_TOKEN, or name a profile of ~/.databrickscfg with --profile or DATABRICKS_CONFIG_PROFILE.";
const TELL_USER =
  "No argument can fix this: tell the user. After a login or an edit of the profile, call again. A new variable or flag needs a restart of this MCP server.";

export class OwnIdentity {
  readonly #input: ConfigInput;
  readonly #readSettings = pinnedSettingsReader();
  readonly #cache: IdentityCache;
  /** An error if the environment lacks a setting, which only a restart can change. */
  readonly #actor: Actor | ConfigParamsError;
  #state: "untried" | "failed" | "worked" = "untried";

  /** Throws if a variable or an option has an invalid value. */
  constructor(profile: string | undefined, options: ClientPoolOptions) {
    this.#input = { env: process.env, overrides: { profile } };
    this.#cache = new IdentityCache({ ...options, retry: false, trusted: true }, this.#readSettings);
    try {
      // Claude Code kills a server half a second after interrupting it. Under a rate limit, the polls that this
      // takes could make a quick query fail.
      this.#actor = { ...this.#cache.actor(this.#input), needsIdsAtOnce: !options.rateLimit };
    } catch (error) {
      if (!(error instanceof ConfigParamsError && error.code.startsWith("MISSING_"))) throw error;
      this.#actor = error;
    }
  }

  get hasOnlyFailed(): boolean {
    return this.#state === "failed";
  }

  /** Tries the credentials ahead of the first call. Returns what is wrong with them, if anything. */
  async check(): Promise<string | undefined> {
    try {
      if (this.#actor instanceof Error) throw this.#actor;
      const settings = await this.#readSettings(approve(this.#input, compilePolicy({ trusted: true })));
      // A service principal's token needs nothing from this machine, so fetching it can wait for the first tool call.
      if (!settings.host || !settings.clientId || !settings.clientSecret) await this.#authenticate();
      return undefined;
    } catch (error) {
      return this.#recordFailure(error) ? describe(error as Error) : undefined;
    }
  }

  actor(): Actor {
    if (this.#actor instanceof Error) throw forAgent(this.#actor);
    return this.#actor;
  }

  /** Tries the credentials, until they have worked once. From then on the actor refreshes them as any other does. */
  async ready(signal: AbortSignal | undefined): Promise<void> {
    if (this.#state === "worked") return;
    try {
      await awaitCredentials(this.#authenticate(), sendOptionsOf(this.actor(), signal));
    } catch (error) {
      const isFailure = !signal?.aborted && this.#recordFailure(error);
      // A response from Databricks has its own advice.
      throw isFailure && !(error instanceof ApiError) ? forAgent(error as Error) : error;
    }
  }

  close(): Promise<void> {
    return this.#cache.close();
  }

  readonly #authenticate = singleFlight(async () => {
    const { authenticator, config } = this.actor();
    await authenticator.credentials();
    // A `Config` reads its profile only once, so it must wait until that is right.
    await config.ensureResolved();
    this.#state = "worked";
  });

  /** Returns whether it counts. An outage, or a VPN that is not up yet, is not the credentials' fault. */
  #recordFailure(error: unknown): boolean {
    if (isTemporaryFailure(error)) return false;
    if (this.#state !== "worked") this.#state = "failed";
    return true;
  }
}

function forAgent(error: Error): ToolError {
  return new ToolError(`${describe(error)}\n${TELL_USER}`, "MISSING_CREDENTIALS", "refused");
}

function describe(error: Error): string {
  const reason = reasonOf(error);
  // The CLI's advice has several lines, and ends in a command to copy.
  const gap = reason.includes("\n") ? "\n" : " ";
  return `No Databricks credentials: ${reason}${gap}${CREDENTIALS_ADVICE}`;
}

function reasonOf(error: Error): string {
  // These two messages say which headers to send, which is no help on stdio. An incomplete credential has a `field`.
  if (error instanceof ConfigParamsError && error.code === "MISSING_HOST") return "No host.";
  if (error instanceof ConfigParamsError && !error.field) return "No credentials.";
  return error instanceof ConfigError ? error.baseMessage : error.message;
}
