// Zod schemas for the fields. They apply no trust rules: a caller's parsed payload goes in as `overrides`.
export {
  CallerParamsSchema,
  CoercedConfigParamsSchema,
  ConfigEnvSchema,
  ConfigParamsSchema,
} from "../schemas/index.ts";
