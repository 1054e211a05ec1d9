// The fake workspace's statement API, backed by a real Spark. A test file takes a schema of its own:
//
//   const spark = await SparkSchema.create();
//   await spark.sql("CREATE TABLE trips USING parquet AS SELECT 1 AS id");
//
//   test("a query changes nothing", async () => {
//     const { agent } = await spark.startAgent();
//     const before = await spark.fingerprint();
//     await agent.result("execute_sql", { statement: "SELECT * FROM trips" });
//     expect(await spark.fingerprint()).toEqual(before);
//   });
//
// Spark has no Unity Catalog. For `call_function`, create the function with `sql`, and describe it in
// `workspace.catalog.functions` as `${spark.fullName}.f`.
import { randomUUID } from "node:crypto";
import type { sql } from "@databricks/sdk-experimental";
import type { DatabricksMcpOptions } from "dbx-tools-config/mcp";
import { inject, onTestFinished } from "vitest";
import { FakeWorkspace } from "../fake-workspace/index.ts";
import type { Plan, Row } from "../fake-workspace/statements.ts";
import { startAgent } from "../support/mcp.ts";

type SparkResult = Required<Pick<Plan, "columns" | "types" | "rows">>;

/** Spark or Derby rejected a statement. Any other error is a fault of the harness. */
class StatementError extends Error {}

export class SparkSchema {
  /** The current schema of every statement. */
  readonly name: string;
  readonly fullName: string;
  /** An empty folder for data files. */
  readonly folder: string;
  /** An empty Derby database, for `CREATE TABLE … USING jdbc OPTIONS (url '…', dbtable '…')`. */
  readonly jdbcUrl: string;

  private constructor(name: string, { folder, jdbcUrl }: { folder: string; jdbcUrl: string }) {
    this.name = name;
    this.fullName = `spark_catalog.${name}`;
    this.folder = folder;
    this.jdbcUrl = jdbcUrl;
  }

  static async create(): Promise<SparkSchema> {
    const schema = `s${randomUUID().slice(0, 8)}`;
    return new SparkSchema(schema, await post("/create", { schema }));
  }

  /** Runs a statement with no tool in between. Values come as text: JSON if nested, and base64 if binary. */
  sql(statement: string, parameters?: sql.StatementParameterListItem[]): Promise<SparkResult> {
    return post("/sql", { schema: this.name, statement, parameters });
  }

  /** Runs a statement on the database at `jdbcUrl`. */
  derby(statement: string): Promise<Row[]> {
    return post("/derby", { schema: this.name, statement });
  }

  /** The schema's tables, functions and files, all that is in `folder`, and the rows of every Derby table. */
  fingerprint(): Promise<Record<string, string>> {
    return post("/fingerprint", { schema: this.name });
  }

  /** For the current test. `delivery` says how a result is chunked, and how many polls it takes. */
  async startAgent(options?: DatabricksMcpOptions, delivery: Pick<Plan, "chunkSizes" | "runsFor"> = {}) {
    const workspace = await this.#startWorkspace(delivery, false);
    return { workspace, agent: startAgent(workspace, options) };
  }

  /** For the current test. Its cells have a warehouse's forms, so they lose their microseconds. */
  startWarehouse(): Promise<FakeWorkspace> {
    return this.#startWorkspace({}, true);
  }

  async #startWorkspace(delivery: Plan, as_warehouse: boolean): Promise<FakeWorkspace> {
    const workspace = await FakeWorkspace.start();
    onTestFinished(() => workspace.close());
    workspace.statements.backend = async ({ statement, parameters }) => {
      try {
        const result = await post<SparkResult>("/sql", {
          schema: this.name,
          statement,
          parameters,
          as_warehouse,
        });
        return { ...delivery, ...result };
      } catch (error) {
        if (error instanceof StatementError) return { error: error.message };
        throw error;
      }
    };
    return workspace;
  }
}

async function post<Result>(path: string, body: object): Promise<Result> {
  const response = await fetch(inject("sparkUrl") + path, { method: "POST", body: JSON.stringify(body) });
  if (response.status === 400) throw new StatementError(await response.text());
  if (!response.ok) throw new Error(`The Spark adapter failed: ${await response.text()}`);
  return (await response.json()) as Result;
}
