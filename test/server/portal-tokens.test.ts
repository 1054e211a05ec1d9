import { expect, test } from "vitest";
import { startPortal } from "../support/portal-scene.ts";

test("each person who signs in acts as themselves", async () => {
  const { client, userOf } = await startPortal();
  const [ada, bo] = [await client.signIn("ada"), await client.signIn("bo")];
  expect([await userOf(ada), await userOf(bo)]).toEqual(["ada", "bo"]);
});
