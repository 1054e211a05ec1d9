// From settings to the headers that prove an identity.
export { NAME_A_PROFILE } from "./advice.ts";
export { type Authenticator, bearer, type Credentials, authSendOptions } from "./authenticator.ts";
export { discover, type OAuthServer } from "./discovery.ts";
export { REFRESH_BACKOFF_MS, refreshEarly } from "./early-refresh.ts";
export { setupError } from "./errors.ts";
export type { AuthSettings } from "./method.ts";
export { hasRoles, roleParameter, whyNoRole } from "./roles.ts";
export { Config, ConfigError, DefaultCredentials } from "./sdk-config.ts";
export { type AuthContext, DEFAULT_SCOPES, SettingsAuthenticator } from "./settings-authenticator.ts";
export { requestTokens } from "./token-endpoint.ts";
