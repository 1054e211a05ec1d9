// One run of an admin command: its calls, its secret and its output.
import { UsageError } from "../flags.ts";
import { AdminClient, type Fields } from "./client.ts";
import { readSecret } from "./secret.ts";
import { printable, printJson, table } from "../terminal.ts";

export interface AdminFlags {
  readonly server?: string | undefined;
  readonly json?: boolean | undefined;
  readonly clientSecretStdin?: boolean | undefined;
}

/** What the API takes for a setting's absence. */
const REMOVED = { warehouseId: null, returnUrl: null, redirectUris: [], tags: [], tools: [] };

export class Admin extends AdminClient {
  readonly #flags: AdminFlags;

  constructor(flags: AdminFlags) {
    super(flags.server ?? process.env.DBX_TOOLS_SERVER, process.env.DBX_TOOLS_ADMIN_TOKEN);
    this.#flags = flags;
  }

  /** A secret that replaces another is read only if the flag asks for that. */
  async newSecret(): Promise<string | undefined> {
    return this.#flags.clientSecretStdin ? readSecret({ isRequired: true }) : undefined;
  }

  /** Changes a connection or a portal. A flag such as `--no-warehouse-id` removes its setting. */
  async edit(path: string, fields: Fields): Promise<Fields> {
    const removed = Object.entries(REMOVED).filter(([name]) => fields[name] === false);
    const changes = { ...fields, ...Object.fromEntries(removed), clientSecret: await this.newSecret() };
    if (Object.values(changes).every((value) => value === undefined))
      throw new UsageError("Give a setting to change.");
    return this.call("PATCH", path, changes);
  }

  /** Makes a connection or a portal. At a terminal, its secret is prompted for. */
  async create(path: string, fields: Fields): Promise<Fields> {
    const { clientSecretStdin = false } = this.#flags;
    const isRequired = clientSecretStdin || fields.grant === "client_credentials";
    const canRead = clientSecretStdin || process.stdin.isTTY;
    if (!canRead && isRequired) throw new UsageError("A service principal needs --client-secret-stdin.");
    if (!canRead)
      console.error("Sending no client secret. Unless the app is public, use --client-secret-stdin.");
    const clientSecret = canRead ? await readSecret({ isRequired }) : undefined;
    return this.call("POST", path, { ...fields, clientSecret });
  }

  /** Prints an object's fields, and then a note for a person. */
  print(object: Fields, note = ""): void {
    const rows = Object.entries(object).map(([name, value]) => [name, cellOf(value)]);
    this.#output(object, [table(rows).join("\n"), note].filter(Boolean).join("\n\n"));
  }

  printTable(items: readonly Fields[], columns: readonly string[]): void {
    const header = columns.map((name) => name.toUpperCase());
    const rows = items.map((item) => columns.map((name) => cellOf(item[name])));
    this.#output(items, rows.length > 0 ? table([header, ...rows]).join("\n") : "There are none.");
  }

  /** Exits with 1 if a record does not open, since the list is then incomplete. */
  async printList(path: string, columns: readonly string[], filter: Fields = {}): Promise<void> {
    const items = await this.list(path, filter, (problem) => {
      console.error(printable(problem));
      process.exitCode = 1;
    });
    this.printTable(items, columns);
  }

  #output(value: unknown, text: string): void {
    if (this.#flags.json) printJson(value);
    else console.log(printable(text));
  }
}

/** A list of objects, such as a connection's links, is shown by their ids. */
function cellOf(value: unknown): string {
  if (Array.isArray(value)) return value.map((item) => cellOf(item?.id ?? item)).join(",") || "-";
  if (value === undefined) return "-";
  return typeof value === "string" ? value : JSON.stringify(value);
}
