import { memoryStore } from "dbx-tools-config/connections";
import { expect, test } from "vitest";
import { APP_SOURCE, runTwoTenants } from "./customer-app.ts";

test("the app serves two tenants", () => runTwoTenants(memoryStore()));

test("the app has at most 100 lines", () =>
  expect(APP_SOURCE.trimEnd().split("\n").length).toBeLessThanOrEqual(100));
