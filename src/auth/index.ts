// From settings to the headers that prove an identity.
export {
  type AuthContext,
  type Authenticator,
  bearer,
  type Credentials,
  signInChannel,
} from "./authenticator.ts";
export { ConfigAuthenticator } from "./config-authenticator.ts";
export { discover, type Endpoints, requestTokens } from "./oauth.ts";
