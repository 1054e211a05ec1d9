import type { Json } from "../../pool/api.ts";
import type { Handler } from "../toolkit/tool.ts";
import { innerPage, readOwnPosition } from "../toolkit/inner-page.ts";

/** The SDK has no type for it. A link with neither field leads to a notebook, a job or the like. */
interface Link {
  tableInfo?: {
    catalog_name?: string;
    schema_name?: string;
    name?: string;
    table_type?: string;
    has_permission?: boolean;
  };
  fileInfo?: { path?: string; has_permission?: boolean };
}

/** A link lists these beside its table, if it has one. Each has its id in `KIND_id`. */
const KIND_OF_LIST = {
  jobInfos: "job",
  notebookInfos: "notebook",
  pipelineInfos: "pipeline",
  dashboardInfos: "dashboard",
  dashboardV3Infos: "dashboard",
  queryInfos: "query",
};

const HIDDEN =
  "The hidden links lead to tables or paths that this identity may not see, so the lists are incomplete.";
const SIDES = ["upstreams", "downstreams"] as const;
type Side = (typeof SIDES)[number];

export const getTableLineage: Handler<"get_table_lineage"> = async (
  { full_name, page_token },
  { api, definition },
) => {
  const { method, sends } = definition;
  const position = readOwnPosition(page_token);
  const lineage = await api.call<Partial<Record<Side, Link[]>>>(method, { ...sends, table_name: full_name });
  const links = SIDES.flatMap((side) => (lineage[side] ?? []).map((link) => ({ side, end: endOf(link) })));
  const named = links.filter(({ end }) => end);
  const [hidden_upstreams = 0, hidden_downstreams = 0] = SIDES.map(
    (side) => lineage[side]?.filter(isHidden).length,
  );
  const hidden = hidden_upstreams + hidden_downstreams;
  const others = links.length - named.length - hidden;
  const objects = SIDES.flatMap((side) => objectsIn(lineage[side] ?? [], side));
  const all = [...named, ...objects.map((end) => ({ side: "other_objects", end }))];
  return innerPage("links", all, position, (page) => {
    const endsOn = (wanted: Side | "other_objects"): unknown[] =>
      page.filter(({ side }) => side === wanted).map(({ end }) => end);
    return {
      full_name,
      upstreams: endsOn("upstreams"),
      downstreams: endsOn("downstreams"),
      ...(objects.length > 0 && { other_objects: endsOn("other_objects") }),
      ...(others > 0 && { links_to_other_objects: others }),
      ...(hidden > 0 && { hidden_upstreams, hidden_downstreams, note: HIDDEN }),
    };
  });
};

/** Each once, though one job may be on many links. */
function objectsIn(links: readonly Link[], side: Side): Json[] {
  const relation = side === "upstreams" ? "writes" : "reads";
  const objects = links.flatMap((link) =>
    Object.entries(KIND_OF_LIST).flatMap(([list, kind]) =>
      ((link as Record<string, Json[] | undefined>)[list] ?? []).map(
        ({ [`${kind}_id`]: id, workspace_id }) => {
          return { kind, id, relation, workspace_id };
        },
      ),
    ),
  );
  const identified = objects.filter(({ id }) => id != null);
  return [...new Map(identified.map((object) => [JSON.stringify(object), object])).values()];
}

function isHidden(link: Link): boolean {
  return !endOf(link) && (link.tableInfo ?? link.fileInfo)?.has_permission === false;
}

function endOf({ tableInfo, fileInfo }: Link): Json | undefined {
  if (!tableInfo?.name) return fileInfo?.path ? { path: fileInfo.path } : undefined;
  const { catalog_name, schema_name, name, table_type } = tableInfo;
  return { full_name: [catalog_name, schema_name, name].filter(Boolean).join("."), table_type };
}
