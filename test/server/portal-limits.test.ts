import { customStore } from "dbx-tools-config/connections";
import { expect, test } from "vitest";
import { Keyring } from "../../src/storage/keyring.ts";
import { SECRET_KEY, skipAhead } from "../support/connections.ts";
import { outcomeOf, startPortal } from "../support/portal-scene.ts";
import { jsonOf } from "../support/portal.ts";
import { times } from "../support/pooled.ts";

const DAY_MS = 86_400_000;

test("past 50, only the sign-ins that were unused for a week end", async () => {
  const { client, events } = await startPortal();
  const [idle, used] = [await client.signIn(), await client.signIn()];
  skipAhead(6 * DAY_MS);
  const refreshed = await jsonOf(await client.refresh(used.refresh_token));
  await times(59, () => client.signIn());
  expect(events.filter(({ reason }) => reason === "limit")).toEqual([]);

  skipAhead(DAY_MS);
  await client.signIn();
  expect(events.filter(({ reason }) => reason === "limit")).toHaveLength(1);
  expect(await outcomeOf(client.refresh(idle.refresh_token))).toBe("400 invalid_grant");
  expect(await outcomeOf(client.refresh(refreshed.refresh_token))).toBe("200");
});

test("past 1,000, the longest unused ends", async () => {
  const texts = new Map<string, string>();
  const store = customStore({
    get: async (kind, id) => texts.get(`${kind}/${id}`),
    async swap(kind, id, expected, next) {
      if (texts.get(`${kind}/${id}`) !== expected) return false;
      texts.set(`${kind}/${id}`, next!);
      return true;
    },
    remove: async (kind, id) => void texts.delete(`${kind}/${id}`),
    list: async () => [],
  });
  const { client, events } = await startPortal({}, { store });
  const oldest = await client.signIn();

  // Real sign-ins would read half a million records between them.
  const keyring = new Keyring(SECRET_KEY);
  const [name, list] = ["sign-ins/", "sign-in-lists/"].map((kind) =>
    [...texts.keys()].find((key) => key.startsWith(kind))!,
  );
  const record = keyring.decrypt(name!, texts.get(name!)!) as { id: string };
  const ids = Array.from(
    { length: 998 },
    (_, index) => record.id.slice(0, -8) + String(index).padStart(8, "0"),
  );
  for (const id of ids) texts.set(`sign-ins/${id}`, keyring.encrypt(`sign-ins/${id}`, { ...record, id }));
  texts.set(list!, keyring.encrypt(list!, [record.id, ...ids]));

  await client.signIn();
  expect(events.filter(({ reason }) => reason === "limit")).toEqual([]);
  await client.signIn();
  expect(events.filter(({ reason }) => reason === "limit")).toMatchObject([{ signInId: record.id }]);
  expect(await outcomeOf(client.refresh(oldest.refresh_token))).toBe("400 invalid_grant");
});
