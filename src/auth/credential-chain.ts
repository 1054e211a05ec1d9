// Selects the auth method: the one that `authType` names, or else the first that is configured.
import { FIELD } from "../core/index.ts";
import type { AuthType } from "../generated/config-params.ts";
import {
  describeField,
  incompleteMethod,
  sentences,
  skippedFile,
  whyNoMethod,
  whyUnusable,
} from "./advice.ts";
import { setupError } from "./errors.ts";
import {
  type AuthMethod,
  type AuthSettings,
  type CredentialSource,
  type MethodContext,
  NotConfiguredError,
} from "./method.ts";
import { azureClientSecret, githubOidcAzure } from "./methods/azure.ts";
import { azureDevOpsOidc } from "./methods/azure-devops-oidc.ts";
import { databricksCli } from "./methods/databricks-cli.ts";
import { envOidc, fileOidc } from "./methods/given-jwt.ts";
import { githubOidc } from "./methods/github-oidc.ts";
import { oauthM2m } from "./methods/oauth-m2m.ts";
import { azureCli, azureMsi, googleCredentials, googleId, metadataService } from "./methods/sdk.ts";
import { basic, pat } from "./methods/static.ts";
import { canAssumeRole, hasRoles, USE_ROLE_CREDENTIALS, whyNoRole } from "./roles.ts";

const FEDERATED = {
  "env-oidc": envOidc,
  "file-oidc": fileOidc,
  "github-oidc-azure": githubOidcAzure,
  "github-oidc": githubOidc,
  "azure-devops-oidc": azureDevOpsOidc,
};

// Credentials in the settings come before a CLI's login. `google-id` always fails, so it follows both.
// Federation comes last, so that a stray variable changes nobody's identity.
const METHODS: Readonly<Record<Exclude<AuthType, "default">, AuthMethod>> = {
  pat,
  basic,
  "oauth-m2m": oauthM2m,
  "metadata-service": metadataService,
  "azure-msi": azureMsi,
  "azure-client-secret": azureClientSecret,
  "google-credentials": googleCredentials,
  "databricks-cli": databricksCli,
  "azure-cli": azureCli,
  "google-id": googleId,
  ...FEDERATED,
};

// CI images include these CLIs with nobody logged in, so federation is still tried after one of them fails.
const PROGRAMS = new Set<AuthType>(["databricks-cli", "azure-cli"]);

interface Candidate {
  readonly authType: AuthType;
  readonly source: CredentialSource;
}

/** The first call of the source tries each method in order. Later calls use only the one that worked. */
export function findSource(context: MethodContext): CredentialSource {
  const { settings } = context;
  const named = settings.authType;
  let candidates = (Object.entries(METHODS) as [AuthType, AuthMethod][]).flatMap(([authType, method]) => {
    const source = (named ?? authType) === authType && method(context);
    return source ? [{ authType, source }] : [];
  });
  if (settings.assumeGroupId) candidates = thoseWithRole(candidates, settings);

  return async (wasRejected) => {
    const skipReasons: string[] = [];
    let rest = [...candidates];
    for (let next = rest.shift(); next; next = rest.shift()) {
      try {
        const credentials = await next.source(wasRejected);
        candidates = [next];
        return { ...credentials, authType: next.authType };
      } catch (error) {
        if (error instanceof NotConfiguredError) {
          skipReasons.push(error.message);
          continue;
        }
        if (!PROGRAMS.has(next.authType)) throw error;
        rest = rest.filter(({ authType }) => authType in FEDERATED);
        if (rest.length > 0) continue;
        // A CLI that nobody selected may have run only because another method was incomplete.
        const cause = !named && sentences(incompleteMethod(settings), skippedFile(settings));
        throw cause ? setupError(`${cause}\n${(error as Error).message}`) : error;
      }
    }
    const reason = named
      ? sentences(...skipReasons) || whyUnusable(named, settings)
      : whyNoMethod(skipReasons, settings);
    throw setupError(`cannot configure ${named ?? "default"} credentials. ${reason}`);
  };
}

/**
 * Keeps the methods that can assume the role, or throws. A CLI is passed over, since it is a candidate whether or not
 * anyone has logged in. Any other credentials were given on purpose, and skipping them would change the identity.
 */
function thoseWithRole(candidates: readonly Candidate[], settings: AuthSettings): Candidate[] {
  const fail = (problem: string): Error =>
    setupError(`${describeField(FIELD.assumeGroupId, settings)} names a role, but ${problem}`);
  if (!hasRoles(settings)) throw fail(`${settings.host} is an account's host. Only a workspace has roles.`);

  const chosen = settings.authType ?? candidates.find(({ authType }) => !PROGRAMS.has(authType))?.authType;
  if (!chosen) {
    const advice = incompleteMethod(settings) ?? USE_ROLE_CREDENTIALS;
    throw fail(`no credentials are set that can assume one, and a CLI's login cannot. ${advice}`);
  }
  const problem = whyNoRole(chosen);
  if (problem) throw fail(problem);
  return candidates.filter(({ authType }) => canAssumeRole(authType));
}
