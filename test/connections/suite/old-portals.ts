// Like the stores in old-stores.ts, and so is what a client holds: its id, tokens and code, and a browser's cookie.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { FakeProxy } from "../../fake-workspace/proxy.ts";
import { startConnections } from "../../support/connections.ts";
import { bearing, outcomeOf } from "../../support/portal-scene.ts";
import { jsonOf, registerAt, returnedIn } from "../../support/portal.ts";
import { setProcessEnv, startWorkspace } from "../../support/workspace.ts";
import { type NewPlace, readRecords } from "./place.ts";
import { TOKEN_PATH, travel } from "./scene.ts";

const FIXTURES = join(import.meta.dirname, "../../fixtures");

export function testOldPortals(newPlace: NewPlace): void {
  test.each(readdirSync(FIXTURES).filter((name) => name.startsWith("portals-")))(
    "%s opens whole",
    async (name) => {
      const known = JSON.parse(readFileSync(join(FIXTURES, name, "known.json"), "utf8"));
      const [place, workspace] = await Promise.all([newPlace(), startWorkspace()]);
      for (const record of Object.entries(readRecords(join(FIXTURES, name, "data"))))
        await place.put(...record);
      // The workspace that the records name is gone, so a proxy leads to this one.
      const proxy = await FakeProxy.start(workspace.url, "tunnel");
      onTestFinished(() => proxy.close());
      setProcessEnv({ HTTP_PROXY: proxy.url });
      travel(Date.parse(known.writtenAt) - Date.now());
      const { id, url, host } = known.portal;
      const { connections, mcp, whoIs } = startConnections(workspace, {
        store: place.store,
        secretKey: known.secretKey,
        allowedHosts: [host, workspace.url],
      });
      expect(await connections.listPortals()).toMatchObject({ items: [known.portal] });
      expect(await connections.listSignIns(id)).toMatchObject({ items: known.signIns });

      // This workspace refuses the stored access tokens, and gives new ones only for the stored secrets.
      workspace.router.on(`POST ${TOKEN_PATH}`, ({ headers, body }) => {
        const form = new URLSearchParams(String(body));
        const user =
          known.grants[`${headers.authorization} ${form.get("refresh_token") ?? form.get("code")}`];
        return { access_token: workspace.identities.issueToken(user) };
      });
      const client = await registerAt(url, { fetch: mcp.fetch, clientId: known.clientId });
      const userOf = async (answer: Promise<Response>) => whoIs(url, bearing(await jsonOf(await answer)));
      const exchange = (code: string) => client.exchange(code, { code_verifier: known.verifier });
      expect(await whoIs(url, bearing(known.replaced))).toBe("ada");
      expect(await jsonOf(await client.refresh(known.replaced.refresh_token))).toMatchObject(known.newest);
      expect(await userOf(client.refresh(known.newest.refresh_token))).toBe("ada");
      expect(await userOf(exchange(known.code))).toBe("bo");
      const callback = await mcp.fetch(new Request(known.callbackUrl, { headers: { cookie: known.cookie } }));
      expect(await userOf(exchange(returnedIn(callback).code!))).toBe("cy");
      expect(await outcomeOf(client.refresh(known.revoked.refresh_token))).toBe("400 invalid_grant");
    },
  );
}
