import { z } from "zod";
import { nearestField, readLayer, toParams } from "../core/index.ts";
import { coercedShape, exactShape } from "../generated/schemas.ts";
import { ConfigParamsError, printableKey } from "../normalize/index.ts";

const MAX_KEYS_REPORTED = 10;

type Coercing = z.ZodPreprocess<z.ZodObject<typeof coercedShape>>;

/**
 * camelCase keys and exact types. It converts nothing, and rejects an unknown key.
 *
 * @example
 * ```ts
 * ConfigParamsSchema.parse({ host: "https://acme.cloud.databricks.com", httpTimeoutSeconds: 30 });
 * ```
 */
export const ConfigParamsSchema: z.ZodObject<typeof exactShape, z.core.$strict> = z.strictObject(exactShape, {
  error: (issue) => (issue.code === "unrecognized_keys" ? unknownKeysMessage(issue.keys) : undefined),
});

/**
 * What `overrides` accepts, as camelCase typed fields. A clear stays `null`, and an unknown key is rejected.
 *
 * @example
 * ```ts
 * CoercedConfigParamsSchema.parse({ http_timeout_seconds: "30" }); // { httpTimeoutSeconds: 30 }
 * ```
 */
export const CoercedConfigParamsSchema: Coercing = coercing("overrides");

/**
 * What `env` accepts, as camelCase typed fields. A clear stays `null`, and unknown keys are ignored.
 *
 * @example
 * ```ts
 * const { host } = ConfigEnvSchema.parse(request.headers);
 * ```
 */
export const ConfigEnvSchema: Coercing = coercing("env");

/** Reads the layer as the helpers do, so the two cannot disagree. */
function coercing(layer: "env" | "overrides"): Coercing {
  return z.preprocess((source, context) => {
    const unknownKeys: string[] = [];
    const onUnknownKey = layer === "env" ? undefined : (_: string, key: string) => unknownKeys.push(key);
    try {
      const settings = readLayer(layer, source, { aliases: [], coerce: true, onUnknownKey });
      if (unknownKeys.length === 0) return toParams(settings);
      const keys = unknownKeys.map(printableKey);
      context.issues.push({
        code: "unrecognized_keys",
        keys,
        message: unknownKeysMessage(unknownKeys),
        input: {},
      });
    } catch (error) {
      if (!(error instanceof ConfigParamsError)) throw error;
      const { message, code, key } = error;
      context.issues.push({
        code: "custom",
        message,
        path: key ? [key] : [],
        params: { code },
        input: undefined,
      });
    }
    return z.NEVER;
  }, z.object(coercedShape));
}

function unknownKeysMessage(keys: readonly string[]): string {
  return keys
    .slice(0, MAX_KEYS_REPORTED)
    .map((key) => `Unknown key "${printableKey(key)}". The nearest field is "${nearestField(key)}".`)
    .join(" ");
}
