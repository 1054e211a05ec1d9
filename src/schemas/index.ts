// The Zod schemas, as exported.
export { CallerParamsSchema } from "./caller-params.ts";
export { CoercedConfigParamsSchema, ConfigEnvSchema, ConfigParamsSchema } from "./schemas.ts";
