// Portals that earlier releases stored, with what their clients hold: its id, tokens and code, and a browser's cookie.
import { describe, expect, test } from "vitest";
import type { FakeWorkspace } from "../../fake-workspace/index.ts";
import { oauthError } from "../../fake-workspace/oauth-apps.ts";
import { bearerHeader, outcomeOf } from "../../support/portal-scene.ts";
import { jsonOf, type PortalTokens, registerAt, returnedIn } from "../../support/portal.ts";
import { fixturesNamed, open, toolsAt } from "./fixtures.ts";
import type { NewPlace } from "./backend.ts";
import { HOUR_MS, TOKEN_PATH, travel } from "./scene.ts";

export function testOldPortals(newPlace: NewPlace): void {
  test.each(fixturesNamed("portals-"))("%s is read completely", (name) => expectPortalRead(name, newPlace));

  test("a sign-in without recorded consent keeps its portal's settings from before the first edit", async () => {
    const { known, connections, mcp } = await open("portals-1", newPlace);
    async function toolsAfter(tags: ("sql" | "jobs")[]): Promise<string[]> {
      await connections.updatePortal(known.portal.id, { tags });
      return toolsAt(mcp, known.portal.url, bearerHeader(known.newest));
    }
    expect(await toolsAfter(["jobs"])).toEqual([]);
    expect(await toolsAfter(["sql", "jobs"])).toEqual(["execute_sql"]);
  });

  // d2c12b4 made this portal with `sql` and `catalog`, and signed in dee. Then 0.2.0 narrowed it to `sql`, signed in
  // fay and ada, and showed cy the consent page. Last, it allowed writes, more tags and a redirect URI, and signed in eve.
  describe("a portal that 0.2.0 edited", () => {
    async function openEdited() {
      const scene = await open("portals-0.2.0", newPlace);
      const { known, workspace, mcp } = scene;
      honourGrants(workspace, known.grants);
      const url: string = known.portal.url;
      const clientWith = (clientId: string) => registerAt(url, { fetch: mcp.fetch, clientId });
      return { ...scene, url, clientWith, client: await clientWith(known.clientId) };
    }

    test("gives each person the tools that they agreed to", async () => {
      const { known, mcp, url, client } = await openEdited();
      const toolsOf = (tokens: PortalTokens) => toolsAt(mcp, url, bearerHeader(tokens));
      expect(await toolsOf(known.withoutConsent)).toEqual(["list_catalogs", "execute_sql"]);
      expect(await toolsOf(known.newest)).toEqual(["execute_sql"]);
      // The portal had `files` too, but its server did not offer it.
      expect(await toolsOf(known.confidential.tokens)).toEqual([
        "list_catalogs",
        "execute_sql",
        "list_jobs",
        "run_job",
      ]);

      const callback = await mcp.fetch(new Request(known.callbackUrl, { headers: { cookie: known.cookie } }));
      const exchanged = await client.exchange(returnedIn(callback).code!, { code_verifier: known.verifier });
      expect(await toolsOf(await jsonOf(exchanged))).toEqual(["execute_sql"]);
    });

    test("keeps its own redirect URI, and its client's secret", async () => {
      const { known, mcp, clientWith } = await openEdited();
      const { clientId, clientSecret, redirectUri, tokens } = known.confidential;
      const client = await clientWith(clientId);
      const page = await mcp.fetch(new Request(client.authorizeUrl({ redirect_uri: redirectUri })));
      expect(page.status).toBe(200);
      const refreshWith = (secret: string) =>
        outcomeOf(client.refresh(tokens.refresh_token, { client_secret: secret }));
      expect([await refreshWith("wrong"), await refreshWith(clientSecret)]).toEqual([
        "400 invalid_client",
        "200",
      ]);
    });

    test("repeats the tokens that it gave for a replaced refresh token", async () => {
      const { known, client, url, whoIs } = await openEdited();
      const { replacedRefreshToken, access_token, refresh_token } = known.reissued;
      expect(await jsonOf(await client.refresh(replacedRefreshToken))).toMatchObject({
        access_token,
        refresh_token,
      });
      expect(await whoIs(url, bearerHeader(known.reissued))).toBe("fay");
    });

    test("counts the sign-ins on a person's list toward their limit", async () => {
      const { known, workspace, mcp, client } = await openEdited();
      workspace.router.on(`POST ${TOKEN_PATH}`, () => ({
        access_token: workspace.identities.issueToken("ada"),
        refresh_token: "new",
      }));
      travel(8 * 24 * HOUR_MS);
      // This workspace does not know the portal's app, so the browser skips its page.
      for (let count = 0; count < 50; count++) {
        const departure = await mcp.fetch(new Request(client.authorizeUrl(), { method: "POST" }));
        const callbackUrl = `https://mcp.example.com/oauth/callback?code=new&state=${returnedIn(departure).state}`;
        const cookie = departure.headers.get("set-cookie")!.split(";")[0]!;
        const callback = await mcp.fetch(new Request(callbackUrl, { headers: { cookie } }));
        await jsonOf(await client.exchange(returnedIn(callback).code!));
      }
      expect(await outcomeOf(client.refresh(known.newest.refresh_token))).toBe("400 invalid_grant");
      expect(await outcomeOf(client.refresh(known.reissued.refresh_token))).toBe("200");
    });
  });
}

/** Uses the tokens, the code and the cookie of the fixture. */
export async function expectPortalRead(name: string, newPlace: NewPlace): Promise<void> {
  const { known, workspace, connections, mcp, whoIs } = await open(name, newPlace);
  const { id, url } = known.portal;
  expect(await connections.listPortals()).toMatchObject({ items: [known.portal] });
  expect(await connections.listSignIns(id)).toMatchObject({ items: known.signIns });

  honourGrants(workspace, known.grants);
  const client = await registerAt(url, { fetch: mcp.fetch, clientId: known.clientId });
  const userOf = async (response: Promise<Response>) =>
    whoIs(url, bearerHeader(await jsonOf(await response)));
  const exchange = (code: string) => client.exchange(code, { code_verifier: known.verifier });
  expect(await whoIs(url, bearerHeader(known.replaced))).toBe("ada");
  const repeated = await jsonOf(await client.refresh(known.replaced.refresh_token));
  expect(repeated).toMatchObject({ ...known.newest, expires_in: expect.closeTo(3600, -1) });
  expect(await userOf(client.refresh(known.newest.refresh_token))).toBe("ada");
  expect(await userOf(exchange(known.code))).toBe("bo");
  const callback = await mcp.fetch(new Request(known.callbackUrl, { headers: { cookie: known.cookie } }));
  expect(await userOf(exchange(returnedIn(callback).code!))).toBe("cy");
  expect(await outcomeOf(client.refresh(known.revoked.refresh_token))).toBe("400 invalid_grant");
}

/** The workspace rejects the stored access tokens, and gives new ones only for the stored secrets. */
function honourGrants(workspace: FakeWorkspace, grants: Record<string, string>): void {
  workspace.router.on(`POST ${TOKEN_PATH}`, ({ headers, body }) => {
    const form = new URLSearchParams(String(body));
    const user = grants[`${headers.authorization} ${form.get("refresh_token") ?? form.get("code")}`];
    if (!user) return oauthError(400, "invalid_grant", "The fixture has no such grant");
    return { access_token: workspace.identities.issueToken(user) };
  });
}
