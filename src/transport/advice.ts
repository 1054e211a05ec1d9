// Failures that are caused by how the network or the workspace is set up. No retry helps, so their messages say what to do.
import { areTokensDisabled } from "../util/invalid-token.ts";
import { TransportError } from "./errors.ts";
import { ApiError } from "./sdk-error.ts";

// OpenSSL's codes for a certificate that does not lead to a trusted root.
const UNTRUSTED_ISSUER = new Set([
  "CERT_UNTRUSTED",
  "DEPTH_ZERO_SELF_SIGNED_CERT",
  "SELF_SIGNED_CERT_IN_CHAIN",
  "UNABLE_TO_GET_ISSUER_CERT",
  "UNABLE_TO_GET_ISSUER_CERT_LOCALLY",
  "UNABLE_TO_VERIFY_LEAF_SIGNATURE",
]);
// Databricks gives these no error code but "403". The first is from an IP access list, the second from a workspace
// that is closed to public networks.
const BLOCKED_NETWORK = /\bblocked by Databricks IP ACL\b|\bUnauthorized network access to workspace\b/i;

const USE_ALLOWED_NETWORK =
  "An IP access list or a network policy rejects this machine's address, whoever calls. " +
  "Connect from an allowed network, such as a VPN, or ask a Databricks admin to allow the address.";
const USE_OAUTH =
  'Use OAuth in place of a personal access token: run "databricks auth login", or use a service principal\'s client id and secret.';

export function isUntrustedIssuer(code: string): boolean {
  return UNTRUSTED_ISSUER.has(code);
}

/** The certificate's authority is unknown. The error's message names the next step. */
export function isUntrustedCertificate(error: unknown): boolean {
  return error instanceof TransportError && UNTRUSTED_ISSUER.has(error.code);
}

/** Databricks rejected the address that the request came from. The error's message names the next step. */
export function isBlockedNetwork(error: unknown): boolean {
  return error instanceof ApiError && blocksNetwork(error.statusCode, error.message);
}

/** Whether the same request may work later: the network or the server failed, and nobody rejected the credentials. */
export function isTemporaryFailure(error: unknown): boolean {
  const isServers = error instanceof ApiError && (error.statusCode >= 500 || error.statusCode === 429);
  return isServers || error instanceof TransportError || isBlockedNetwork(error);
}

/** The error's own advice is for someone at their own machine, who could use a VPN. This is for a server's request. */
export function describeBlockedServer({ message }: Error): string {
  const address = /\bIP address: ([\da-f.:]{3,45}) is blocked/i.exec(message)?.[1];
  return (
    `An IP access list or a network policy blocks this server's address${address ? `, ${address}` : ""}. ` +
    "A Databricks admin must allow it, or the server must move to an allowed network."
  );
}

export function withCertificateAdvice(message: string, code: string): string {
  if (!UNTRUSTED_ISSUER.has(code)) return message;
  return (
    `${message} The certificate's authority is not trusted, as happens behind a proxy that inspects TLS. ` +
    "Start Node with NODE_EXTRA_CA_CERTS set to that authority's PEM file, or pass the file's text as the ca option."
  );
}

export function withSetupAdvice(message: string, statusCode: number): string {
  const advice =
    (blocksNetwork(statusCode, message) && USE_ALLOWED_NETWORK) ||
    (areTokensDisabled({ statusCode, message }) && USE_OAUTH);
  return advice ? `${message.trimEnd().replace(/\.?$/, ".")} ${advice}` : message;
}

function blocksNetwork(status: number, message: string): boolean {
  return status === 403 && BLOCKED_NETWORK.test(message);
}
