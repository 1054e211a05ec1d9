// Chooses where a statement runs when nobody has said.
import type { sql } from "@databricks/sdk-experimental";
import { isBlockedNetwork, hasStatus } from "../transport/index.ts";
import { isInvalidTokenError } from "../util/invalid-token.ts";
import type { Api } from "../pool/api.ts";
import { NoWarehouseError } from "./errors.ts";

const MAX_PAGES = 20;

const BEST_SCORE = 7;

/** The config's warehouse, or else a running one. Starting one costs money, so a stopped one must be named. */
export async function findWarehouse(api: Api): Promise<string> {
  if (api.actor.config.warehouseId) return api.actor.config.warehouseId;

  const seen: sql.EndpointInfo[] = [];
  let page_token: string | undefined;
  for (let page = 0; page < MAX_PAGES; page++) {
    const { warehouses = [], next_page_token } = await api
      .call<sql.ListWarehousesResponse>("sql.Warehouses.list", { page_token })
      .catch(askForWarehouse);
    seen.push(...warehouses);
    page_token = next_page_token;
    if (!page_token || warehouses.some((warehouse) => score(warehouse) === BEST_SCORE)) break;
  }
  seen.sort((a, b) => score(b) - score(a));
  if (seen[0]?.id && isUsable(seen[0])) return seen[0].id;
  throw new NoWarehouseError(seen);
}

/** A token may run statements and yet not list warehouses, as under a Databricks App's scopes. */
function askForWarehouse(error: unknown): never {
  if (!hasStatus(error, 403) || isInvalidTokenError(error) || isBlockedNetwork(error)) throw error;
  throw new NoWarehouseError(undefined, { cause: error });
}

function isUsable({ state, health }: sql.EndpointInfo): boolean {
  return state === "RUNNING" && health?.status !== "FAILED";
}

/** A running warehouse ranks first, then a healthy one, then a serverless one, which starts and scales in seconds. */
function score(warehouse: sql.EndpointInfo): number {
  const isHealthy = (warehouse.health?.status ?? "HEALTHY") === "HEALTHY";
  const isServerless = warehouse.enable_serverless_compute === true;
  return 4 * Number(isUsable(warehouse)) + 2 * Number(isHealthy) + Number(isServerless);
}
