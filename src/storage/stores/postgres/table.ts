// The table's name and definition, and how text is written in a statement.

export const TABLE = "dbx_tools_config_records";

export class RecordsTable {
  /** Quoted, and with its schema if it has one. */
  readonly name: string;
  readonly #schema: string | undefined;

  constructor(schema: string | undefined) {
    this.#schema = schema && `"${schema.replaceAll('"', '""')}"`;
    this.name = this.#schema ? `${this.#schema}.${TABLE}` : TABLE;
  }

  /** Creating a schema needs a privilege even if it exists, so that is done only once it is known to be missing. */
  creation({ withSchema }: { withSchema: boolean }): string {
    return [
      // IF NOT EXISTS alone fails when two sessions race. The lock ends with the transaction that these share.
      `SELECT pg_advisory_xact_lock(hashtext('${TABLE}'))`,
      ...(withSchema && this.#schema ? [`CREATE SCHEMA IF NOT EXISTS ${this.#schema}`] : []),
      `CREATE TABLE IF NOT EXISTS ${this.name} (kind text COLLATE "C", id text COLLATE "C", value text NOT NULL, PRIMARY KEY (kind, id))`,
    ].join("; ");
  }
}

/** Only letters, digits and a few marks are written as they are, so no encoding or setting of the server changes its meaning. */
export function literal(text: string): string {
  const escape = (character: string): string =>
    `\\U${character.codePointAt(0)!.toString(16).padStart(8, "0")}`;
  return `E'${text.replaceAll(/[^\w {}":,.+/=-]/gu, escape)}'`;
}
