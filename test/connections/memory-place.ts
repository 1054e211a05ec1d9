import { memoryStore } from "dbx-tools-config/connections";
import type { Place } from "./suite/backend.ts";
import { setUp } from "./suite/scene.ts";

/** For what does not depend on the kind of store. */
export function setUpInMemory() {
  return setUp(async () => ({ store: memoryStore() }) as Place);
}
