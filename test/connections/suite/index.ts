// What every store must do. `npm test` runs it on a directory and a custom store; Redis and Postgres have their own scripts.
import { describe } from "vitest";
import { testOldStores } from "./old-stores.ts";
import type { NewPlace } from "./backend.ts";
import { testContract } from "./contract.ts";
import { testCopy } from "./copy.ts";
import { testOldPortals } from "./old-portals.ts";
import { testOwners } from "./owners.ts";
import { testPortals } from "./portals.ts";
import { testProcesses } from "./processes.ts";
import { testRecords } from "./records.ts";
import { testRefresh } from "./refresh.ts";
import { testEncryption } from "./encryption.ts";

/** `hasFlags` is false for a store that the command cannot open. */
export function testStore(newPlace: NewPlace, { hasFlags = true } = {}): void {
  describe("the four methods", () => testContract(newPlace));
  describe("connections and links", () => testRecords(newPlace));
  describe("external ids", () => testOwners(newPlace));
  describe("what is stored", () => testEncryption(newPlace));
  describe("refreshing tokens", () => testRefresh(newPlace));
  if (hasFlags) describe("several processes", () => testProcesses(newPlace));
  if (hasFlags) describe("store copy", () => testCopy(newPlace));
  describe("portals", () => testPortals(newPlace));
  describe("portals of earlier releases", () => testOldPortals(newPlace));
  describe("stores of earlier releases", () => testOldStores(newPlace));
}
