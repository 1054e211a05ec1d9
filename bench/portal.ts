// A sign-in at a portal, by the official client, through a server in this process.
import { auth } from "@modelcontextprotocol/client";
import type { Connections } from "dbx-tools-config/connections";
import { createDatabricksMcp } from "dbx-tools-config/mcp";
import { Agent } from "undici";
import { ClientMemory } from "../test/support/client-memory.ts";
import { signIn } from "../test/support/sign-in.ts";
import type { Identity } from "./remote-server.ts";
import type { RemoteWorkspace } from "./remote-workspace.ts";

/** The header works on any server that has the same store. */
export async function signInAtPortal(
  { ca }: RemoteWorkspace,
  connections: Connections,
  serverUrl: string,
  user: string,
): Promise<Identity> {
  const mcp = createDatabricksMcp({ connections });
  const dispatcher = new Agent({ connect: { ca } });
  const fetchWorkspace = (request: Request) => fetch(request, { dispatcher } as never);
  const fetchFn = (url: string | URL, init?: RequestInit) => mcp.fetch(new Request(url, init));
  const memory = new ClientMemory();

  await auth(memory, { serverUrl, fetchFn });
  const back = await signIn(memory.opened[0]!.href, { fetch: mcp.fetch, fetchWorkspace, user });
  const { code, iss } = Object.fromEntries(new URL(back.headers.get("location")!).searchParams);
  await auth(memory, { serverUrl, fetchFn, authorizationCode: code, iss });
  await Promise.all([mcp.close(), dispatcher.close()]);
  return { authorization: `Bearer ${memory.tokens()!.access_token}` };
}
