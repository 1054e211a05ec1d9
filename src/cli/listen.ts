import { once } from "node:events";
import { createServer, type IncomingMessage } from "node:http";
import { type AddressInfo, isIPv6 } from "node:net";
import { getRequestListener } from "@hono/node-server";
import type { ServedApp } from "../server/app.ts";
import type { Listen } from "./flags.ts";

// Longer than a load balancer's usual 60 s, or the balancer could reuse a socket just as we close it.
const KEEP_ALIVE_MS = 75_000;
const FLUSH_MS = 5000;

/** `mount` is called with the server's URL once it listens, since port 0 is resolved only then. */
export async function listen(
  { port, bind }: Listen,
  mount: (url: string) => ServedApp,
  flag = "--port",
): Promise<{ url: string; stop: () => Promise<void> }> {
  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS });
  const host = hostOf(bind);
  await once(server.listen(port, bind), "listening").catch(({ code }: NodeJS.ErrnoException) => {
    const reason = code === "EADDRINUSE" ? `the port is already in use. Pick another with ${flag}` : code;
    throw new Error(`Cannot listen on ${host}:${port}: ${reason}.`);
  });
  const url = `http://${host}:${(server.address() as AddressInfo).port}`;
  const mcp = mount(url);
  let isStopping = false;
  // The adapter replaces the global `Request` and `Response` with faster, lazy ones. The CLI owns its process, so that
  // is safe.
  const handle = getRequestListener(
    async (request, { incoming, outgoing }) => {
      const response = await mcp.fetch(request, () => outgoing.destroy());
      if (isStopping || response.status === 413) outgoing.setHeader("connection", "close");
      // Discard the rest of a rejected body. Otherwise the client blocks on sending it and never reads the error.
      if (!incoming.complete) incoming.removeAllListeners("data").resume();
      return response;
    },
    { hostname: "localhost" },
  );
  server.on("request", (request, response) => {
    const status = errorStatusOf(request);
    if (status) response.writeHead(status, { connection: "close" }).end();
    else handle(request, response).catch(() => response.destroy());
  });

  /** Waits for the calls in flight. */
  async function stop(): Promise<void> {
    isStopping = true;
    const closed = new Promise((resolve) => server.close(resolve));
    await mcp.close();
    // The last responses may still be flushing, so sockets are closed as they become idle.
    const idleTimer = setInterval(() => server.closeIdleConnections(), 20);
    const deadline = setTimeout(() => server.closeAllConnections(), FLUSH_MS);
    await closed;
    clearInterval(idleTimer);
    clearTimeout(deadline);
  }
  return { url, stop };
}

/** An address as a URL spells it. */
export function hostOf(bind: string): string {
  return isIPv6(bind) ? `[${bind}]` : bind;
}

/** The error status for a request that `Request` cannot represent, which the adapter would report as a server error. */
function errorStatusOf({ method, headers, url }: IncomingMessage): number | undefined {
  if (method === "TRACE") return 405;
  const address = URL.parse(`http://${headers.host ?? "localhost"}${url}`);
  return !address || address.username || address.password ? 400 : undefined;
}
