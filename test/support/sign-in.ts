// Drives a connection's sign-in, with plain requests in place of a browser. It needs no vitest.

/** A server's `fetch`. The default, for one that listens, is the global one. */
type Fetch = (request: Request) => Promise<Response>;

export interface SignInOptions {
  fetch?: Fetch;
  /** Reaches the workspace, whose certificate the global `fetch` may not trust. */
  fetchWorkspace?: Fetch;
  user?: string;
  decision?: "allow" | "deny";
}

/** Presses our button and then the workspace's, and stops short of the callback. */
export async function beginSignIn(connectUrl: string, options: SignInOptions = {}) {
  const { fetch: send = fetch } = options;
  const departure = await send(new Request(connectUrl, { method: "POST", redirect: "manual" }));
  const authorizeUrl = await locationOf(departure);
  const cookie = departure.headers.get("set-cookie")?.split(";")[0] ?? "";
  const callbackUrl = await decideAtWorkspace(authorizeUrl, options);
  return {
    departure,
    authorizeUrl,
    callbackUrl,
    cookie,
    finish: (url: string | URL = callbackUrl, headers: Record<string, string> = { cookie }) =>
      send(new Request(url, { headers, redirect: "manual" })),
  };
}

/** Presses one of the workspace's buttons, and returns the callback's URL. Each Allow gives another code. */
export async function decideAtWorkspace(authorizeUrl: URL, options: SignInOptions = {}): Promise<URL> {
  const { fetchWorkspace = fetch, user = "ada", decision = "allow" } = options;
  const body = new URLSearchParams({ user, decision });
  return locationOf(
    await fetchWorkspace(new Request(authorizeUrl, { method: "POST", body, redirect: "manual" })),
  );
}

/** Runs the whole sign-in, and returns the callback's response. */
export async function signIn(connectUrl: string, options?: SignInOptions): Promise<Response> {
  return (await beginSignIn(connectUrl, options)).finish();
}

async function locationOf(response: Response): Promise<URL> {
  const [location, text] = [response.headers.get("location"), await response.text()];
  if (!location) throw new Error(`Expected a redirect, and got ${response.status}: ${text}`);
  return new URL(location);
}
