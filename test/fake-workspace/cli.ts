// A stand-in for the `databricks` program. It uses only the shell's builtins, so it runs with nothing else on PATH.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const SCRIPT = `#!/bin/sh
here="\${0%/*}"
if [ "$1" = version ]; then echo "Databricks CLI v0.296.0"; exit; fi
echo "$*" >> "$here/runs"
export -p > "$here/variables"
read -r unknown < "$here/unknown"
for word; do [ "$word" = "$unknown" ] && echo "Error: unknown flag: $word" >&2 && exit 1; done
. "$here/response"
`;

export const LOGIN_ADVICE = `Error: A new access token could not be retrieved because the refresh token is invalid. To reauthenticate, run the following command:
  $ databricks auth login --profile dev
If this fails, check your network and your proxy, and that the profile names the workspace that you mean to use.
If it still fails, please report this issue to the Databricks CLI maintainers, with the output of the command above.`;

export class FakeCli {
  readonly path: string;
  readonly #directory: string;

  constructor(directory: string) {
    this.#directory = directory;
    this.path = join(directory, "databricks");
    writeFileSync(this.path, SCRIPT, { mode: 0o700 });
    this.#write("runs", "");
    this.lacks("--nothing");
    this.fails(LOGIN_ADVICE);
  }

  /** The arguments of each run so far. */
  get runs(): string[] {
    return this.#read("runs").split("\n").slice(0, -1);
  }

  /** The environment of the last run, as the shell lists it. */
  get variables(): string {
    return this.#read("variables");
  }

  /** Makes it a version from before the flag. */
  lacks(flag: string): void {
    this.#write("unknown", `${flag}\n`);
  }

  /** Prints `token`, as the CLI does from its cache, or `refreshed` for `--force-refresh`. */
  holds(token: string, refreshed = token): void {
    const expiry = new Date(Date.now() + 3_600_000).toISOString().replace("Z", "123456+00:00");
    const print = (access_token: string) =>
      `echo ${quoted(JSON.stringify({ access_token, token_type: "Bearer", expiry }, null, 2))}`;
    this.#write(
      "response",
      `case "$*" in *--force-refresh*) ${print(refreshed)};; *) ${print(token)};; esac`,
    );
  }

  /** For longer than a test may take. */
  hangs(): void {
    this.#write("response", "exec /bin/sleep 60");
  }

  prints(stdout: string): void {
    this.#write("response", `echo ${quoted(stdout)}`);
  }

  fails(stderr: string): void {
    this.#write("response", `echo ${quoted(stderr)} >&2; exit 1`);
  }

  #read(name: string): string {
    return readFileSync(join(this.#directory, name), "utf8");
  }

  #write(name: string, text: string): void {
    writeFileSync(join(this.#directory, name), text);
  }
}

function quoted(text: string): string {
  return `'${text.replaceAll("'", String.raw`'\''`)}'`;
}
