import type { catalog } from "@databricks/sdk-experimental";
import type { Identities } from "./identities.ts";
import { invalid, Pager, required } from "./paging.ts";
import { apiError, type Call, type Reply, type Router } from "./router.ts";

const ROOT = "GET /api/2.1/unity-catalog";

interface Named {
  name?: string;
  catalog_name?: string;
  schema_name?: string;
  full_name?: string;
}

/** The fields that follow from `catalog.schema.name`. */
export function named(full_name: string): Named & { owner: string } {
  const parts = full_name.split(".");
  const name = parts.pop();
  return { name, catalog_name: parts[0], schema_name: parts[1], full_name, owner: "data-team" };
}

/** `columns` maps each name to its type. */
export function table(fullName: string, comment: string, columns: Record<string, string>): catalog.TableInfo {
  return {
    ...named(fullName),
    comment,
    table_type: "MANAGED",
    data_source_format: "DELTA",
    storage_location: `s3://lake/${fullName}`,
    properties: { "delta.minReaderVersion": "3" },
    columns: Object.entries(columns).map(([name, type_text], position) => {
      return { name, type_text, position, nullable: position > 0, type_json: JSON.stringify(type_text) };
    }),
  };
}

export class Catalog {
  readonly pager = new Pager();
  catalogs: catalog.CatalogInfo[] = [
    { ...named("main"), catalog_type: "MANAGED_CATALOG", comment: "The shop's data" },
    { ...named("sandbox"), catalog_type: "MANAGED_CATALOG", comment: "Experiments" },
  ];
  schemas: catalog.SchemaInfo[] = [
    { ...named("main.sales"), comment: "Orders and who placed them" },
    { ...named("main.web"), comment: "Traffic on the site" },
  ];
  tables: catalog.TableInfo[] = [
    table("main.sales.orders", "One row an order", {
      id: "bigint",
      customer_id: "bigint",
      total: "decimal(10,2)",
      placed_at: "timestamp",
    }),
    table("main.sales.customers", "One row a customer", { id: "bigint", name: "string", country: "string" }),
    table("main.web.page_views", "One row a page shown", { path: "string", viewed_at: "timestamp" }),
  ];
  volumes: catalog.VolumeInfo[] = [
    { ...named("main.sales.invoices"), volume_type: "MANAGED", comment: "Invoices as PDF" },
  ];
  functions: catalog.FunctionInfo[] = [
    {
      ...named("main.sales.with_tax"),
      comment: "Adds 20% tax",
      full_data_type: "DOUBLE",
      routine_body: "SQL",
      routine_definition: "amount * 1.2",
      input_params: {
        parameters: [{ name: "amount", type_text: "double", type_name: "DOUBLE", position: 0 }],
      },
    },
  ];
  /** From a source to what is made of it: a table's full name, a storage path, or a notebook's id. */
  lineage: [from: string | number, to: string | number][] = [
    ["s3://lake/raw/orders", "main.sales.orders"],
    ["main.web.page_views", "main.sales.orders"],
    ["main.sales.orders", "main.sales.customers"],
    ["main.sales.orders", 4242],
  ];
  /** Catalogs that are listed, but whose contents are not. */
  readonly errors = new Map<string, Reply>();

  /** The catalogs that each role has been granted, by group id. Without a role, an identity sees them all. */
  readonly catalogsOfRole = new Map<string, string[]>();

  constructor(router: Router, identities: Identities) {
    router.on("GET /api/2.0/lineage-tracking/table-lineage", (call) => {
      const { full_name } = find("Table", this.tables, required(call, "table_name"));
      const side = (near: 0 | 1, far: 0 | 1): object[] | undefined => {
        const links = this.lineage
          .filter((link) => link[near] === full_name)
          .map((link) => linkTo(link[far]));
        return links.length > 0 ? links : undefined;
      };
      return { upstreams: side(1, 0), downstreams: side(0, 1) };
    });
    router.on(`${ROOT}/catalogs`, (call) => {
      const role = identities.roleOf(call);
      const granted = this.catalogs.filter(
        ({ name }) => !role || this.catalogsOfRole.get(role)?.includes(name!),
      );
      return this.#page(call, "catalogs", granted);
    });
    router.on(`${ROOT}/schemas`, (call) => this.#page(call, "schemas", this.#inCatalog(call, this.schemas)));
    router.on(`${ROOT}/tables`, (call) => {
      const tables = this.#inSchema(call, this.tables).map(({ columns, properties, ...rest }) => ({
        ...rest,
        columns: call.query.get("omit_columns") === "true" ? undefined : columns,
        properties: call.query.get("omit_properties") === "true" ? undefined : properties,
      }));
      return this.#page(call, "tables", tables);
    });
    router.on(`${ROOT}/table-summaries`, (call) => {
      const [schemas, names] = [like(call, "schema_name_pattern"), like(call, "table_name_pattern")];
      const summaries = this.#inCatalog(call, this.tables)
        .filter(({ schema_name = "", name = "" }) => schemas.test(schema_name) && names.test(name))
        .map(({ full_name, table_type }): catalog.TableSummary => ({ full_name, table_type }));
      return this.#page(call, "tables", summaries);
    });
    for (const kind of ["volumes", "functions"] as const)
      router.on(`${ROOT}/${kind}`, (call) => this.#page(call, kind, this.#inSchema<Named>(call, this[kind])));
    for (const kind of ["Catalog", "Schema", "Table", "Volume", "Function"] as const) {
      const list = `${kind.toLowerCase()}s` as `${Lowercase<typeof kind>}s`;
      router.on(`${ROOT}/${list}/:name`, ({ params }) => find(kind, this[list], params.name!));
    }
  }

  #page(call: Call, key: string, all: readonly Named[]): object {
    if (!call.query.has("max_results")) invalid("Lists without max_results are no longer served.");
    const { items, next_page_token } = this.pager.page(call, all, Number(call.query.get("max_results")));
    return { [key]: items, next_page_token };
  }

  #inCatalog<Item extends Named>(call: Call, all: Item[]): Item[] {
    const { name } = find("Catalog", this.catalogs, required(call, "catalog_name"));
    if (this.errors.has(name!)) throw this.errors.get(name!);
    return all.filter(({ catalog_name }) => catalog_name === name);
  }

  #inSchema<Item extends Named>(call: Call, all: Item[]): Item[] {
    const items = this.#inCatalog(call, all);
    const fullName = `${required(call, "catalog_name")}.${required(call, "schema_name")}`;
    const { name } = find("Schema", this.schemas, fullName);
    return items.filter(({ schema_name }) => schema_name === name);
  }
}

function linkTo(end: string | number): object {
  if (typeof end === "number") return { notebookInfos: [{ workspace_id: 1, notebook_id: end }] };
  if (end.includes("://")) return { fileInfo: { path: end } };
  const { name, catalog_name, schema_name } = named(end);
  return { tableInfo: { name, catalog_name, schema_name, table_type: "TABLE" } };
}

function find(kind: string, all: readonly Named[], fullName: string): Named {
  const found = all.find(({ full_name }) => full_name === fullName);
  if (found) return found;
  throw apiError(404, `${kind.toUpperCase()}_DOES_NOT_EXIST`, `${kind} '${fullName}' does not exist.`);
}

/** A parameter in the syntax of SQL's LIKE. */
function like({ query }: Call, name: string): RegExp {
  const escaped = (query.get(name) || "%").replaceAll(/[^\w%]/g, "\\$&");
  return new RegExp(`^${escaped.replaceAll("%", ".*").replaceAll("_", ".")}$`, "i");
}
