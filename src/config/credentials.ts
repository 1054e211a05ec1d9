// Adapts an `Authenticator` to the SDK's `CredentialProvider`, which any copy of the SDK can use.
import type { Config, CredentialProvider } from "@databricks/sdk-experimental";
import { type Authenticator, DefaultCredentials, setupError } from "../auth/index.ts";
import { type RawConfigParams, SECRET_FIELDS } from "../core/index.ts";

const COPY_WITH_ROLE =
  "A copy of a Config cannot assume a role with another secret, or assume another role. Call createConfig again.";

/** `create` is called when the first request needs credentials. */
export function credentialsOf(
  config: Config,
  create: () => Authenticator | Promise<Authenticator>,
): CredentialProvider {
  let current: { token: string | undefined; authenticator: ReturnType<typeof create> } | undefined;
  let authType: string | undefined;

  async function authenticate(target: Config, headers: Headers): Promise<void> {
    // The SDK lets a program put a new token on a `Config` that is in use.
    if (!current || current.token !== config.token)
      current = { token: config.token, authenticator: create() };
    const credentials = await (await current.authenticator).credentials();
    // Azure may have exchanged a resource id for the host.
    target.host ??= credentials.origin;
    if (new URL(target.host).origin !== credentials.origin)
      throw setupError(
        `These credentials are for ${credentials.origin}. Call createConfig for another host.`,
      );
    authType = credentials.authType;
    // The SDK writes its first `User-Agent` before it knows the auth method.
    const agent = headers.get("user-agent");
    if (agent && authType) headers.set("user-agent", agent.replace(" auth/undefined", ` auth/${authType}`));
    for (const [name, value] of Object.entries(credentials.headers)) headers.set(name, value);
  }

  return {
    get name() {
      return (authType ?? config.authType ?? "default") as CredentialProvider["name"];
    },
    async configure(target) {
      // A copy with its own secret, such as `{ ...config, token }`, is another identity.
      const hasSecret = SECRET_FIELDS.some(({ name }) => (target as RawConfigParams)[name] !== undefined);
      if (target !== config && hasSecret) {
        // The SDK's own auth methods know no roles.
        if (roleOf(target) ?? roleOf(config)) throw setupError(COPY_WITH_ROLE);
        return new DefaultCredentials().configure(target);
      }
      if (roleOf(target) && roleOf(target) !== roleOf(config)) throw setupError(COPY_WITH_ROLE);
      await authenticate(target, new Headers());
      return (headers) => authenticate(target, headers);
    },
  };
}

function roleOf(config: Config): unknown {
  return (config as RawConfigParams).assumeGroupId;
}
