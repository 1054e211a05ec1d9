import { OptionError } from "../util/option-error.ts";
import type { OptionNames } from "../util/warnings.ts";
import type { Fetch } from "./fetch-dispatcher.ts";

/** One or more certificates, as PEM. */
export type Certificates = string | Uint8Array | readonly (string | Uint8Array)[];

/** How requests reach Databricks. */
export interface NetworkOptions {
  /** Certificates to trust besides the usual ones, as PEM. */
  ca?: Certificates | undefined;
  /**
   * Sends every request in place of our own sockets, as a test with msw or nock needs. It must not follow redirects,
   * and it decides about TLS and proxies itself.
   */
  fetch?: Fetch | undefined;
  /**
   * The most sockets to one host. One identity gets at most half of them, and its further calls are queued.
   * @default 512
   */
  maxSockets?: number | undefined;
  /** Your product's name, such as `acme_reports`, for the start of every `User-Agent`. Databricks asks its partners for it. */
  product?: string | undefined;
  /**
   * Follows `product` in the `User-Agent`.
   * @default "0.0.0"
   */
  productVersion?: string | undefined;
}

export const NETWORK_OPTION_NAMES: OptionNames<NetworkOptions> = {
  ca: true,
  fetch: true,
  maxSockets: true,
  product: true,
  productVersion: true,
};

export function networkOptionsIn({
  ca,
  fetch,
  maxSockets,
  product,
  productVersion,
}: NetworkOptions): NetworkOptions {
  return { ca, fetch, maxSockets, product, productVersion };
}

export interface Product {
  readonly name: string;
  readonly version: string;
  /** Both, as a `User-Agent` has them. */
  readonly token: string;
}

export function checkNetworkOptions({ ca, fetch, maxSockets }: NetworkOptions): void {
  if (fetch !== undefined && typeof fetch !== "function")
    throw new OptionError("fetch", "must be a function.");
  if (fetch && ca !== undefined)
    throw new OptionError("ca", "cannot apply to your own fetch. Give only one of them.");
  if (maxSockets !== undefined && !(Number.isSafeInteger(maxSockets) && maxSockets > 0))
    throw new OptionError("maxSockets", "must be a whole number above zero.");
}

/** The defaults are the SDK's. */
export function productOf({ product, productVersion }: NetworkOptions): Product | undefined {
  if (product === undefined && productVersion === undefined) return undefined;
  for (const [option, text] of Object.entries({ product, productVersion })) {
    if (text !== undefined && (typeof text !== "string" || !/^[\w.+-]+$/.test(text)))
      throw new OptionError(option, 'may have only letters, digits, "_", ".", "+" and "-".');
  }
  const name = product ?? "unknown";
  const version = productVersion ?? "0.0.0";
  return { name, version, token: `${name}/${version}` };
}
