// Per-request Databricks config: the pure helpers, and `createConfig`.
export { createConfig, type CreateConfigOptions, DATABRICKS_HOSTS } from "../config/index.ts";
export * from "./core.ts";
