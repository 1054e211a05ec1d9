// What comes out of the trust rules.
import type { Setting } from "../core/index.ts";

/** Where a request's credentials come from. `chooseAuth` gives the first of these that applies. */
export type AuthSource =
  /** A caller sent a complete credential. Nothing on this machine is used. */
  | "caller"
  /** `process.env` names both a profile and a token, which may be left over. The profile's `auth_type` decides. */
  | "profile-or-token"
  /** A profile of `~/.databrickscfg` fills the gaps: the named one, or the default if no layer has a host or a credential. */
  | "profile"
  /** The service's layers hold a complete credential, or name an auth method. */
  | "explicit"
  /** The credential chain looks for one on this machine, such as a CLI's login. */
  | "search";

export function readsProfile(source: AuthSource): boolean {
  return source === "profile" || source === "profile-or-token";
}

/** Everything that a `Config` is made from. */
export interface Approved {
  /** Sorted by snake_case name. */
  readonly settings: readonly Setting[];
  readonly source: AuthSource;
  /** The host and its ids to use if the profile names no workspace. */
  readonly fallbackWorkspace?: readonly Setting[] | undefined;
}
