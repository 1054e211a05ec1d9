// People paste secrets into the settings of jobs and clusters, and those must not reach an agent's transcript.
import type { Json } from "../../pool/api.ts";
import { isReference, MASK, maskText } from "./mask-text.ts";
import { isSecretName } from "./secret-names.ts";

/** A copy without secrets, and without colour codes. */
export function mask(settings: Json): Json {
  const isSecretPair = typeof settings.name === "string" && isSecretName(settings.name);
  const entries = Object.entries(settings).map(([key, value]) => {
    const isSecret = isSecretName(key) || (isSecretPair && (key === "value" || key === "default"));
    return [key, isSecret ? maskAll(value) : maskWithin(value)];
  });
  return Object.fromEntries(entries) as Json;
}

function maskWithin(value: unknown): unknown {
  if (typeof value === "string") return maskText(value);
  if (Array.isArray(value))
    return value.map((item, index) => (isSecretFlag(value[index - 1]) ? hide(item) : maskWithin(item)));
  return typeof value === "object" && value !== null ? mask(value as Json) : value;
}

/** `--password`, whose value is the next argument. */
function isSecretFlag(argument: unknown): boolean {
  return typeof argument === "string" && /^-[\w.-]+$/.test(argument) && isSecretName(argument);
}

/** The names stay, since they help an agent and give nothing away. */
function maskAll(value: unknown): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return hide(value);
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, hide(field)]));
}

function hide(value: unknown): unknown {
  return isReference(value) ? value : MASK;
}
