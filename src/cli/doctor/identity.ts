// What the stdio server's identity can do. Every call here only reads.
import type { sql } from "@databricks/sdk-experimental";
import type { Method } from "../../generated/endpoints.ts";
import { TAGS, type ToolTag } from "../../generated/tools.ts";
import { Api, type Json } from "../../pool/api.ts";
import { hasStatus } from "../../transport/index.ts";
import { NoWarehouseError } from "../../sql/errors.ts";
import { toFailure } from "../../tools/run.ts";
import { findWarehouse } from "../../sql/warehouse.ts";
import type { Toolset } from "../../tools/toolbox.ts";
import { isAccountHost } from "../../normalize/index.ts";
import type { IdentityFlags } from "../flags.ts";
import { describeNearMiss, identify } from "../whoami.ts";
import { type Check, fail, type Finding, pass, warn } from "./check.ts";

const CHEAP_CALLS: Record<ToolTag, [what: string, method: Method, args: Json]> = {
  catalog: ["catalogs", "catalog.Catalogs.list", { max_results: 1 }],
  sql: ["warehouses", "sql.Warehouses.list", { page_size: 1 }],
  jobs: ["jobs", "jobs.Jobs.list", { limit: 1 }],
  clusters: ["clusters", "compute.Clusters.list", { page_size: 1 }],
  genie: ["Genie spaces", "dashboards.Genie.listSpaces", { page_size: 1 }],
  search: ["vector search endpoints", "vectorsearch.VectorSearchEndpoints.listEndpoints", {}],
  // Functions can be listed only within a known schema, so this stops at the catalogs above them.
  functions: ["the catalogs that hold functions", "catalog.Catalogs.list", { max_results: 1 }],
  pipelines: ["pipelines", "pipelines.Pipelines.listPipelines", { max_results: 1 }],
  files: ["workspace files", "workspace.Workspace.list", { path: "/" }],
};
const SET_WAREHOUSE = "To choose one for every call, set DATABRICKS_WAREHOUSE_ID.";

export async function checkIdentity(flags: IdentityFlags, toolset: Toolset): Promise<Check[]> {
  let toolChecks: Check[] = [];
  const { host, authType, user, role, nearMisses, warnings, error } = await identify(
    flags,
    async (caller) => {
      toolChecks = await checkTools(new Api(caller), toolset);
    },
  );
  const notes = [...nearMisses.map(describeNearMiss), ...warnings];
  const signIn = error
    ? fail(error)
    : isAccountHost(host!)
      ? fail(`${host} is an account's host, and the tools need a workspace's.`)
      : pass(
          `${user ?? "Authenticated"} at ${host}, with ${authType}${role ? `, in the role of group ${role}` : ""}.`,
        );
  return [
    ...notes.map((note) => ({ name: "settings", ...warn(note) })),
    { name: "sign-in", ...signIn },
    ...toolChecks,
  ];
}

function checkTools(api: Api, { tools }: Toolset): Promise<Check[]> {
  const definitions = [...tools.values()].map(({ definition }) => definition);
  // A tool that only comes with another needs no check of its own.
  const brought = definitions.flatMap((definition) => definition?.brings ?? []);
  const offered = TAGS.filter((tag) =>
    definitions.some((tool) => tool?.tag === tag && !brought.includes(tool.name)),
  );
  const findings = offered.map((tag): [string, Promise<Finding>] => [tag, checkTag(api, tag)]);
  if (offered.includes("sql") || offered.includes("functions") || definitions.includes(undefined))
    findings.push(["warehouse", checkWarehouse(api)]);
  return Promise.all(findings.map(async ([name, finding]) => ({ name, ...(await finding) })));
}

async function checkTag(api: Api, tag: ToolTag): Promise<Finding> {
  const [what, method, args] = CHEAP_CALLS[tag];
  try {
    await api.call(method, args);
    return pass(`Can list ${what}.`);
  } catch (error) {
    return fail(`Cannot list ${what}. ${toldToAgent(error)} Fix that, or leave ${tag} out of --tags.`);
  }
}

async function checkWarehouse(api: Api): Promise<Finding> {
  try {
    const id = await findWarehouse(api);
    const { name, state } = await api.call<sql.EndpointInfo>("sql.Warehouses.get", { id });
    const choice = `SQL would use ${id} (${name}, ${state})`;
    if (state === "DELETED" || state === "DELETING") return fail(`${choice}. ${SET_WAREHOUSE}`);
    return pass(state === "STOPPED" ? `${choice}, and the first statement would start it.` : `${choice}.`);
  } catch (error) {
    // An agent can name a stopped warehouse, and a token may run statements on one that it cannot look up.
    const mayWork =
      hasStatus(error, 403) || (error instanceof NoWarehouseError && error.choices?.length !== 0);
    return (mayWork ? warn : fail)(`${toldToAgent(error)} ${SET_WAREHOUSE}`);
  }
}

function toldToAgent(error: unknown): string {
  return `An agent would be told: "${toFailure(error).text}"`;
}
