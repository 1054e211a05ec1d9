// Which way signs in: the one that `authType` names, or else the first that is set up.
import type { AuthType } from "../generated/config-params.ts";
import { setupError } from "./errors.ts";
import { type CredentialSource, type Method, NotSetUp, type SignIn } from "./method.ts";
import { azureClientSecret, githubOidcAzure } from "./methods/azure.ts";
import { azureDevOpsOidc } from "./methods/azure-devops-oidc.ts";
import { databricksCli } from "./methods/databricks-cli.ts";
import { envOidc, fileOidc } from "./methods/given-jwt.ts";
import { githubOidc } from "./methods/github-oidc.ts";
import { oauthM2m } from "./methods/oauth-m2m.ts";
import { azureCli, azureMsi, googleCredentials, googleId, metadataService } from "./methods/sdk.ts";
import { basic, pat } from "./methods/static.ts";

const FEDERATED = {
  "env-oidc": envOidc,
  "file-oidc": fileOidc,
  "github-oidc-azure": githubOidcAzure,
  "github-oidc": githubOidc,
  "azure-devops-oidc": azureDevOpsOidc,
};

// The SDK's order. Federation comes last, so that a stray variable changes nobody's identity.
const METHODS: Readonly<Record<Exclude<AuthType, "default">, Method>> = {
  pat,
  basic,
  "oauth-m2m": oauthM2m,
  "databricks-cli": databricksCli,
  "metadata-service": metadataService,
  "azure-msi": azureMsi,
  "azure-client-secret": azureClientSecret,
  "azure-cli": azureCli,
  "google-credentials": googleCredentials,
  "google-id": googleId,
  ...FEDERATED,
};

// CI images come with these programs, and with nobody logged in to them.
const PROGRAMS = new Set<AuthType>(["databricks-cli", "azure-cli"]);

interface Candidate {
  readonly authType: AuthType;
  readonly source: CredentialSource;
}

/** Its first call searches, and later ones keep to the way that worked. */
export function findSource(signIn: SignIn): CredentialSource {
  const named = signIn.settings.authType;
  let candidates = (Object.entries(METHODS) as [AuthType, Method][]).flatMap(([authType, method]) => {
    const source = (named ?? authType) === authType && method(signIn);
    return source ? [{ authType, source }] : [];
  });

  return async (wasRefused) => {
    const advice: string[] = [];
    let rest: Candidate[] = [...candidates];
    for (let next = rest.shift(); next; next = rest.shift()) {
      try {
        const credentials = await next.source(wasRefused);
        candidates = [next];
        return { ...credentials, authType: next.authType };
      } catch (error) {
        if (error instanceof NotSetUp) {
          advice.push(error.message);
          continue;
        }
        rest = rest.filter(({ authType }) => authType in FEDERATED);
        if (!PROGRAMS.has(next.authType) || rest.length === 0) throw error;
      }
    }
    const reasons =
      advice.length > 0 ? advice.join(" ") : `The settings ${named ? NOT_ENOUGH : "name none"}.`;
    throw setupError(`cannot configure ${named ?? "default"} credentials. ${reasons}`);
  };
}

const NOT_ENOUGH = "lack what it needs, or the host is on another cloud";
