import { createConfig } from "dbx-tools-config";
import { describe, expect, test } from "vitest";
import { ENTRIES, startAuthScene } from "../support/auth.ts";
import { configError } from "../support/outcomes.ts";
import { nameOf } from "../support/pooled.ts";
import { startWorkspace, writeProfiles } from "../support/workspace.ts";

const overrides = { profile: "dev" };

describe.each(ENTRIES)("through %s, the host that the service set before a profile", (entry) => {
  test("stays if the profile has none, and each such host has its own client", async () => {
    const { workspace, host, client } = await startAuthScene(entry, { trusted: true });
    const other = await startWorkspace();
    writeProfiles({ dev: { token: workspace.identities.issueToken("ada") } });
    expect(await nameOf(client({ config: { host, token: "earlier-token" }, overrides }))).toBe("ada");
    await expect(nameOf(client({ config: { host: other.url }, overrides }))).rejects.toThrow(
      "Invalid access token",
    );
    expect(other.requests).toHaveLength(1);
  });

  test("gives way, with its ids, to the profile's own", async () => {
    const { workspace, host, client } = await startAuthScene(entry, { trusted: true });
    const earlier = await startWorkspace();
    writeProfiles({ dev: { host, token: workspace.identities.issueToken("ada") } });
    expect(await nameOf(client({ config: { host: earlier.url, workspaceId: "1" }, overrides }))).toBe("ada");
    expect(workspace.requests[0]!.headers).not.toHaveProperty("x-databricks-workspace-id");
    expect(earlier.requests).toEqual([]);
  });
});

test("a caller's host never gets such a profile's token", () => {
  const input = { env: { "x-databricks-host": "evil.cloud.databricks.com" }, overrides };
  expect(configError(() => createConfig(input, { trusted: ["overrides"] })).code).toBe("CREDENTIALS_BOUND");
});
