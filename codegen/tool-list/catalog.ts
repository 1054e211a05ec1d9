import type { ToolEntry } from "../tools/entry.ts";
import { OWN_PAGED, PAGED } from "./shared.ts";

const IN_CATALOG = { catalog_name: { description: "A catalog's name, from list_catalogs." } };
const IN_SCHEMA = {
  ...IN_CATALOG,
  schema_name: { description: "A schema's own name, without its catalog." },
};
const TABLE_NAME = { description: "catalog.schema.table, without backticks." };
const CATALOG_PAGE = { max_results: 100 };

export const CATALOG_TOOLS: readonly ToolEntry[] = [
  {
    name: "list_catalogs",
    tag: "catalog",
    method: "catalog.Catalogs.list",
    description: "Lists catalogs. Start here to explore data: a catalog holds schemas, which hold tables.",
    args: PAGED,
    sends: CATALOG_PAGE,
    result: "name catalog_type owner comment",
  },
  {
    name: "list_schemas",
    tag: "catalog",
    method: "catalog.Schemas.list",
    description: "Lists the schemas (databases) in a catalog.",
    args: { ...IN_CATALOG, ...PAGED },
    sends: CATALOG_PAGE,
    result: "name full_name owner comment",
  },
  {
    name: "list_tables",
    tag: "catalog",
    method: "catalog.Tables.list",
    description: "Lists the tables and views in a schema. get_table gives the columns.",
    args: { ...IN_SCHEMA, ...PAGED },
    sends: { ...CATALOG_PAGE, omit_columns: true, omit_properties: true },
    result: "name full_name table_type comment",
  },
  {
    name: "search_tables",
    tag: "catalog",
    method: "catalog.Tables.listSummaries",
    alsoCalls: ["catalog.Catalogs.list", "catalog.Tables.get"],
    description: "Finds tables and views by name, in one catalog or in all, with their comments.",
    args: {
      catalog_name: { description: "Leave it out to search every catalog.", required: false },
      schema_name_pattern: { description: "A SQL LIKE pattern (% and _) for schema names." },
      table_name_pattern: { description: "A SQL LIKE pattern for the whole name, such as %revenue%." },
      ...PAGED,
    },
    sends: CATALOG_PAGE,
    result: "full_name table_type",
  },
  {
    name: "get_table",
    tag: "catalog",
    method: "catalog.Tables.get",
    description:
      "Describes a table or view: its columns, row filter, column masks, size and clustering. Read this before you write SQL for it.",
    args: { full_name: TABLE_NAME, ...OWN_PAGED },
    result: `name full_name table_type data_source_format owner comment updated_at view_definition table_constraints
      pipeline_id row_filter
      columns.name columns.type_text columns.nullable columns.comment columns.partition_index columns.mask`,
  },
  {
    name: "get_table_lineage",
    tag: "catalog",
    method: "catalog.Lineage.getTable",
    description:
      "Gives the tables that feed a table and those made from it, one step each way, and the jobs, notebooks, pipelines and dashboards that write or read it.",
    args: {
      full_name: { ...TABLE_NAME, own: true, required: true, schema: { type: "string" } },
      ...OWN_PAGED,
    },
    sends: { include_entity_lineage: true },
  },
  {
    name: "list_volumes",
    tag: "catalog",
    method: "catalog.Volumes.list",
    description: "Lists the volumes (folders of files) in a schema.",
    args: { ...IN_SCHEMA, ...PAGED },
    sends: CATALOG_PAGE,
    result: "name full_name volume_type comment",
  },
  {
    name: "list_functions",
    tag: "catalog",
    method: "catalog.Functions.list",
    description: "Lists the user-defined functions in a schema, which SQL can call.",
    args: { ...IN_SCHEMA, ...PAGED },
    sends: CATALOG_PAGE,
    result: "name full_name full_data_type comment",
  },
  {
    name: "get_function",
    tag: "catalog",
    method: "catalog.Functions.get",
    description: "Describes a function: its parameters, return type and body.",
    args: { name: { description: "catalog.schema.function, without backticks." } },
    result: `name full_name owner comment full_data_type routine_body routine_definition external_language
      input_params.parameters.name input_params.parameters.type_text input_params.parameters.parameter_default
      input_params.parameters.comment return_params.parameters.name return_params.parameters.type_text`,
  },
];
