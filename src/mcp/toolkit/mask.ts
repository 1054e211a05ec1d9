// People paste secrets into the settings of jobs and clusters. An agent's transcript is no place for them.
import type { Json } from "./api.ts";

const MASK = "***";
const SECRET_WORD = String.raw`passw(?:or)?d|passphrase|pwd|secret|token|credentials?|(?:api|access|account|private)[._-]?key`;
const SECRET_NAME = new RegExp(String.raw`${SECRET_WORD}|(?:^|[._-])(?:sas|pass)(?:$|[._-])`, "i");
const VARIABLES = /env_vars$|^environment_variables$|\.(?:executor|appMaster|driver)Env\./;

const NAME_END = String.raw`(?:${SECRET_WORD})(?:[._-]\w{1,40})?`;
const BEFORE_SECRET = [
  // A JDBC URL, a shell variable or a signed URL.
  String.raw`(?:${NAME_END}|\bsig)["']?\s{0,3}=\s{0,3}`,
  // JSON in a string. Without the quote it would be prose.
  String.raw`${NAME_END}["']\s{0,3}:\s{0,3}(?=["'])`,
  // A command line.
  String.raw`(?<!\S)-[\w.-]{0,40}${NAME_END} {1,3}(?!-)`,
  String.raw`authorization["']?:\s{0,3}["']?(?:bearer|basic) `,
];
const SECRET_IN_TEXT = new RegExp(
  String.raw`(${BEFORE_SECRET.join("|")})(?:"(?:[^"\\]|\\.){0,10000}"|'[^']*'|[^\s;&]+)`,
  "gi",
);
const USER_INFO = /(:\/\/)[^\s/]{1,500}@(?![\w-]+\.(?:dfs|blob)\.)/g;

export function mask(settings: Json): Json {
  const isSecretPair = typeof settings.name === "string" && SECRET_NAME.test(settings.name);
  const entries = Object.entries(settings).map(([key, value]) => {
    if (VARIABLES.test(key)) return [key, maskAll(value)];
    const isSecret =
      (SECRET_NAME.test(key) && key !== "idempotency_token") ||
      (isSecretPair && (key === "value" || key === "default"));
    return [key, isSecret ? maskAll(value) : maskWithin(value)];
  });
  return Object.fromEntries(entries) as Json;
}

function maskWithin(value: unknown): unknown {
  if (typeof value === "string")
    return value.replace(SECRET_IN_TEXT, `$1${MASK}`).replace(USER_INFO, `$1${MASK}@`);
  if (Array.isArray(value))
    return value.map((item, index) => (isSecretFlag(value[index - 1]) ? MASK : maskWithin(item)));
  return typeof value === "object" && value !== null ? mask(value as Json) : value;
}

/** `--password`, whose value is the next argument. */
function isSecretFlag(argument: unknown): boolean {
  return typeof argument === "string" && /^-[\w.-]+$/.test(argument) && SECRET_NAME.test(argument);
}

/** The names stay, since they help an agent and give nothing away. */
function maskAll(value: unknown): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return MASK;
  return Object.fromEntries(Object.keys(value).map((name) => [name, MASK]));
}
