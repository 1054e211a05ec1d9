// An oxlint plugin with the one rule behind the layout in CONTRIBUTING.md.
import { dirname, join, relative, sep } from "node:path";

const SOURCE = join(import.meta.dirname, "../src");

/** A layer imports only from those before it. */
const LAYERS = [
  "util",
  "normalize",
  "generated",
  "core",
  "schemas",
  "transport",
  "auth",
  "config",
  "pool",
  "sql",
  "tools",
  "storage",
  "connections",
  "mcp",
  "server",
  "cli",
];

/** The only packages that these layers may load. */
const PACKAGES = {
  util: [],
  normalize: [],
  generated: ["zod"],
  core: [],
  schemas: ["zod"],
  sql: ["@databricks/sdk-experimental"],
  tools: ["@databricks/sdk-experimental", "lossless-json", "lru-cache", "zod"],
};

/** Layers that these may not import, although they are below. */
const KEPT_APART = { mcp: ["storage", "connections"], storage: ["sql", "tools"] };

function problemWith(file, specifier) {
  const [from] = relative(SOURCE, file).split(sep);
  if (specifier.startsWith("node:")) return undefined;
  if (specifier.startsWith("dbx-tools-config")) return "Import a layer by its path.";
  if (!specifier.startsWith(".")) {
    const isAllowed = PACKAGES[from]?.some((name) => `${specifier}/`.startsWith(`${name}/`)) ?? true;
    return isAllowed ? undefined : `${from}/ may not load this package.`;
  }

  const [to, ...inside] = relative(SOURCE, join(dirname(file), specifier)).split(sep);
  if (to === from) return undefined;
  if (to === "util" || from === "exports") return undefined;
  const isBelow = LAYERS.includes(to) && LAYERS.indexOf(to) < LAYERS.indexOf(from);
  if (!isBelow || KEPT_APART[from]?.includes(to))
    return `${from}/ may not import ${to}/. See the layers in CONTRIBUTING.md.`;
  const isLargeTable = to === "generated" && /^(?:schemas|tools)\./.test(inside[0]);
  return from === "core" && isLargeTable ? "The core stays small." : undefined;
}

function create(context) {
  const check = ({ source }) => {
    const message = typeof source?.value === "string" && problemWith(context.filename, source.value);
    if (message) context.report({ node: source, message });
  };
  return {
    ImportDeclaration: check,
    ImportExpression: check,
    ExportNamedDeclaration: check,
    ExportAllDeclaration: check,
  };
}

export default { meta: { name: "layers" }, rules: { imports: { create } } };
