// Decides which names hold a secret. It applies to keys of a map, command-line flags and names in a text.

const SECRET =
  /passw(?:or)?d|passphrase|pwd|secret|token|credential|(?:api|access|account|private)[._-]?key|(?:^|^-D|[._-])(?:sas|pass)(?:$|[._-])|^sig$|authorization$/i;

/** Any environment variable may hold a secret, whatever it is called. */
const VARIABLES = /env_vars$|^environment_variables$|\.(?:executor|appMaster|driver)Env\./;

/** Words that only look like a secret's. The rest of the name may still be one. */
const LOOKALIKE =
  /secretar|tokeni[sz]|(?:max|min|num|new|total|input|output|prompt|completion)[._-]?tokens|(?:idempotency|page|eos|bos|pad)[._-]?token|token[._-]?(?:url|uri|endpoint)$/gi;

/** `secret_scope` says where a secret is, and `token_ttl` something about one. */
const ABOUT_A_SECRET =
  /(?:secrets?|tokens?|credentials?|password|key)[._-]?(?:scope|name|path|file|arn|provider|type|count|limit|length|ttl|expiry|enabled|error|exception)$/i;

export function isSecretName(name: string): boolean {
  if (VARIABLES.test(name)) return true;
  return SECRET.test(name) && !ABOUT_A_SECRET.test(name) && SECRET.test(name.replaceAll(LOOKALIKE, "_"));
}
