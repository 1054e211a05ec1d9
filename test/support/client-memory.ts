// What a host keeps for an official client's sign-in. The client does all the rest. It needs no vitest.
import { randomUUID } from "node:crypto";
import type {
  OAuthClientMetadata,
  OAuthClientProvider,
  OAuthDiscoveryState,
  StoredOAuthClientInformation,
  StoredOAuthTokens,
} from "@modelcontextprotocol/client";

interface Saved {
  client?: StoredOAuthClientInformation;
  tokens?: StoredOAuthTokens;
  verifier?: string;
  discovery?: OAuthDiscoveryState;
}

export class ClientMemory implements OAuthClientProvider {
  readonly redirectUrl: string;
  readonly clientMetadata: OAuthClientMetadata;
  /** Each address at which the client wanted a browser opened. */
  readonly opened: URL[] = [];
  readonly sdkLogger = { warn() {} };
  #saved: Saved = {};

  constructor(name = "Test client", redirectUrl = "http://127.0.0.1:33418/callback") {
    this.redirectUrl = redirectUrl;
    this.clientMetadata = { client_name: name, redirect_uris: [redirectUrl] };
  }

  state = () => randomUUID();
  redirectToAuthorization = (url: URL) => void this.opened.push(url);
  clientInformation = () => this.#saved.client;
  saveClientInformation = (client: StoredOAuthClientInformation) => void (this.#saved.client = client);
  tokens = () => this.#saved.tokens;
  saveTokens = (tokens: StoredOAuthTokens) => void (this.#saved.tokens = tokens);
  codeVerifier = () => this.#saved.verifier!;
  saveCodeVerifier = (verifier: string) => void (this.#saved.verifier = verifier);
  discoveryState = () => this.#saved.discovery;
  saveDiscoveryState = (discovery: OAuthDiscoveryState) => void (this.#saved.discovery = discovery);

  invalidateCredentials(what: keyof Saved | "all"): void {
    this.#saved = what === "all" ? {} : { ...this.#saved, [what]: undefined };
  }
}
