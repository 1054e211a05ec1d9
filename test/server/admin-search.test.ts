import { expect, test } from "vitest";
import { setUpInMemory } from "../connections/memory-place.ts";

test("a connection is made with external_id, found by it, and changed with PATCH", async () => {
  const { workspace, admin, connectUser } = await setUpInMemory();
  await connectUser("bob", { externalId: "other" });
  const external_id = "a&b=c d";
  const input = { host: workspace.url, grant: "authorization_code", client_id: "app", external_id };
  const { id } = (await admin("POST /connections", input)).body;
  const found = await admin(`GET /connections/search?${new URLSearchParams({ external_id }).toString()}`);
  expect(found.body.items).toMatchObject([{ id, external_id }]);
  expect((await admin("GET /connections/search?status=active")).body.items).toMatchObject([
    { user: "bob", connected_at: expect.any(String) },
  ]);
  expect(await admin(`PATCH /connections/${id}`, { warehouse_id: "abc" })).toMatchObject({
    status: 200,
    body: { id, warehouse_id: "abc" },
  });
  expect((await admin(`PATCH /connections/${id}`, { external_id: "x" })).body.error.message).toContain(
    "external_id: cannot be changed",
  );
});

test.each([
  "/search",
  "/search?external_id=",
  "/search?externalId=a",
  "/search?external_id=a&external_id=b",
  "/search?status=broken",
  "?external_id=a",
])("GET /connections%s is rejected, and lists nobody", async (rest) => {
  const { admin, connectRobot } = await setUpInMemory();
  await connectRobot();
  expect(await admin(`GET /connections${rest}`)).toMatchObject({
    status: 400,
    body: { error: { code: "INVALID_REQUEST" } },
  });
});
