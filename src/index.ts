// Per-request Databricks config: the pure helpers, and `createConfig`.
export * from "./config/index.ts";
export * from "./core/index.ts";
