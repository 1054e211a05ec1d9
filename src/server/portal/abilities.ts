// What a set of tools lets an agent do, in words for the person who is asked to allow it.
import type { Toolset } from "../../tools/toolbox.ts";
import type { Tool } from "../../tools/toolkit/tool.ts";

/** A sentence is used if all of its tools are offered. Any other tool is shown by its title. */
const SENTENCES: readonly (readonly [sentence: string, tools: string])[] = [
  ["See your name and your groups", "get_current_user"],
  [
    "Browse catalogs, tables, volumes and functions",
    "list_catalogs list_schemas list_tables search_tables get_table get_table_lineage list_volumes list_functions get_function",
  ],
  ["Read any data that you can, with SQL", "execute_sql get_sql_result cancel_sql"],
  ["Read any data that you can, with SQL", "execute_sql_read_only get_sql_result cancel_sql"],
  ["Read the results of SQL statements, and cancel them", "get_sql_result cancel_sql"],
  ["See SQL warehouses", "list_warehouses"],
  ["See jobs, their runs and their output", "list_jobs get_job list_job_runs get_job_run get_job_run_output"],
  ["See clusters", "list_clusters get_cluster"],
  ["Ask Genie about your data", "list_genie_spaces ask_genie get_genie_answer"],
  ["Search vector indexes", "list_vector_indexes search_vector_index"],
  ["See pipelines and their errors", "list_pipelines get_pipeline"],
  ["Read files and notebooks", "list_files read_file"],
  ["Start and stop SQL warehouses", "start_warehouse stop_warehouse"],
  ["Run and cancel jobs", "run_job cancel_job_run"],
  ["Run a job's failed tasks again", "repair_job_run"],
  ["Start, stop and resize clusters", "start_cluster stop_cluster resize_cluster"],
  ["Run functions, which may change data", "call_function"],
  ["Start and stop pipelines", "start_pipeline stop_pipeline"],
];
const WRITES_BY_SQL = "Change and delete data, with SQL";

export interface Ability {
  readonly sentence: string;
  /** Set if the sentence is only a tool's title. */
  readonly toolName?: string;
}

export interface Abilities {
  readonly reading: readonly Ability[];
  readonly writing: readonly Ability[];
}

export function abilitiesOf({ tools, allowWrites }: Toolset): Abilities {
  const isOurs = (name: string): boolean => tools.get(name)?.definition !== undefined;
  const reading: Ability[] = [];
  const writing: Ability[] = allowWrites && isOurs("execute_sql") ? [{ sentence: WRITES_BY_SQL }] : [];
  const unsaid = new Map(tools);
  const said = new Set<string>();
  const listFor = ({ writes }: Tool): Ability[] => (writes ? writing : reading);

  for (const [sentence, list] of SENTENCES) {
    const names = list.split(" ");
    if (!names.every(isOurs) || !names.some((name) => unsaid.has(name))) continue;
    if (!said.has(sentence)) listFor(tools.get(names[0]!)!).push({ sentence });
    said.add(sentence);
    for (const name of names) unsaid.delete(name);
  }
  for (const [toolName, tool] of unsaid)
    listFor(tool).push({ sentence: `Use the tool “${tool.listed.title}”`, toolName });
  return { reading, writing };
}
