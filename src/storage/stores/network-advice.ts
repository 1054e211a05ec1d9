// Why a store's server cannot be reached, by Node's error code.
import { isUntrustedIssuer } from "../../transport/index.ts";

const BY_CODE: Readonly<Record<string, string>> = {
  ECONNREFUSED: "Nothing listens at that address. Check the host and the port, and that the server is up.",
  ENOTFOUND: "The host's name is unknown. Check it.",
  CERT_HAS_EXPIRED: "The server's certificate has expired. Renew it.",
  ERR_TLS_CERT_ALTNAME_INVALID:
    "The server's certificate is for another name. Connect by a name that it has.",
  ERR_SSL_WRONG_VERSION_NUMBER: "TLS was asked for, and that port does not speak it. Check the port.",
};

/** `howToTrust` says how this store's client is given an authority. */
export function networkAdvice(code: string, howToTrust: string): string | undefined {
  return isUntrustedIssuer(code)
    ? `The authority of the server's certificate is not trusted. ${howToTrust}`
    : BY_CODE[code];
}
