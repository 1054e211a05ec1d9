// SQL from code, as any identity: exact, typed rows of any size.
export { SqlError } from "../sql/errors.ts";
export type { QueryOptions } from "../sql/options.ts";
export { query, type QueryResult, streamQuery } from "../sql/query.ts";
export { type Sql, sql } from "../sql/template.ts";
export type { SqlValue } from "../sql/values.ts";
