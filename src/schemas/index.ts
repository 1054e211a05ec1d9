// The Zod schemas, as exported.
export { CoercedConfigParamsSchema, ConfigEnvSchema, ConfigParamsSchema } from "./schemas.ts";
