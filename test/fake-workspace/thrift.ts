// The endpoint that @databricks/sql talks to, built on the Thrift code that the driver ships.
import { randomBytes, randomUUID } from "node:crypto";
import { createRequire } from "node:module";
import type { HostMetadata } from "./host-metadata.ts";
import type { Identities } from "./identities.ts";
import { apiError, Reply, type Router } from "./router.ts";
import type { Warehouses } from "./warehouses.ts";

type Handle = { guid: Buffer; secret: Buffer };

const status = { statusCode: 0 };

interface ArrowResult {
  columns: { name: string; type: string }[];
  schema: Buffer;
  /** What each fetch returns. */
  batches: { batch: Buffer; rowCount: number }[];
  fetches: number;
}

/** Every statement returns `arrowResult`, or else one row: the `user` who ran it, and the `statement` itself. */
export class Thrift {
  /** Who opened each session, by its id. */
  readonly sessions = new Map<string, string>();

  arrowResult: ArrowResult | undefined;
  #fetchesLeft = 0;

  constructor(router: Router, identities: Identities, warehouses: Warehouses, metadata: HostMetadata) {
    router.on("POST /sql/1.0/warehouses/:id", async (call) => {
      if (metadata.type === "unified" && !call.query.get("o") && !call.headers["x-databricks-org-id"])
        throw apiError(400, "BAD_REQUEST", "Unable to tell which workspace is meant");
      const user = identities.authenticate(call);
      warehouses.get(call.params.id);
      const body = await this.#process(call.body, user);
      return new Reply(200, body, { "content-type": "application/x-thrift" });
    });
  }

  #process(message: Buffer, user: string): Promise<Buffer> {
    // These load on first use, and from the driver's own folder, since `thrift` is its dependency.
    const load = createRequire(createRequire(import.meta.url).resolve("@databricks/sql"));
    const { TBinaryProtocol, TBufferedTransport } = load("thrift");
    const { Processor } = load("../thrift/TCLIService");
    const processor = new Processor(this.#handlers(user, load("../thrift/TCLIService_types")));
    return new Promise((resolve) => {
      const output = new TBinaryProtocol(new TBufferedTransport(undefined, resolve));
      TBufferedTransport.receiver((input: unknown) => processor.process(new TBinaryProtocol(input), output))(
        message,
      );
    });
  }

  // Thrift waits for a callback from any handler that does not declare exactly one parameter.
  #handlers(user: string, types: any): object {
    return {
      OpenSession: (_request: unknown) => {
        const sessionId = newHandle();
        this.sessions.set(sessionId.guid.toString("hex"), user);
        const serverProtocolVersion = types.TProtocolVersion.SPARK_CLI_SERVICE_PROTOCOL_V8;
        return { status, serverProtocolVersion, sessionHandle: { sessionId } };
      },
      ExecuteStatement: (request: { sessionHandle: { sessionId: Handle }; statement: string }) => {
        if (this.sessions.get(request.sessionHandle.sessionId.guid.toString("hex")) !== user)
          return {
            status: { statusCode: types.TStatusCode.ERROR_STATUS, errorMessage: "Invalid SessionHandle" },
          };
        const operationHandle = { operationId: newHandle(), operationType: 0, hasResultSet: true };
        this.#fetchesLeft = this.arrowResult?.fetches ?? 0;
        const directResults = this.arrowResult
          ? describeArrow(this.arrowResult, types)
          : finishedWith({ user, statement: request.statement }, types);
        return { status, operationHandle, directResults };
      },
      FetchResults: (_request: unknown) => {
        const arrowBatches = this.#fetchesLeft-- > 0 ? this.arrowResult!.batches : [];
        return {
          status,
          hasMoreRows: this.#fetchesLeft > 0,
          results: { startRowOffset: 0, rows: [], arrowBatches },
        };
      },
      CloseOperation: (_request: unknown) => ({ status }),
      CloseSession: (_request: unknown) => ({ status }),
    };
  }
}

function newHandle(): Handle {
  // The driver rejects an id that is not a well-formed UUID.
  return { guid: Buffer.from(randomUUID().replaceAll("-", ""), "hex"), secret: randomBytes(16) };
}

function describeArrow({ columns, schema: arrowSchema }: ArrowResult, types: any): object {
  const described = columns.map(({ name: columnName, type }, index) => {
    const typeDesc = { types: [{ primitiveEntry: { type: types.TTypeId[`${type}_TYPE`] } }] };
    return { columnName, typeDesc, position: index + 1 };
  });
  const resultFormat = types.TSparkRowSetType.ARROW_BASED_SET;
  return {
    operationStatus: { status, operationState: types.TOperationState.FINISHED_STATE, hasResultSet: true },
    resultSetMetadata: { status, schema: { columns: described }, resultFormat, arrowSchema },
  };
}

/** A quick statement's status, schema and rows come back with the response that starts it. */
function finishedWith(row: Record<string, string>, types: any): object {
  const typeDesc = { types: [{ primitiveEntry: { type: types.TTypeId.STRING_TYPE } }] };
  const schema = {
    columns: Object.keys(row).map((columnName, index) => ({ columnName, typeDesc, position: index + 1 })),
  };
  const columns = Object.values(row).map((value) => ({
    stringVal: { values: [value], nulls: Buffer.of(0) },
  }));
  return {
    operationStatus: { status, operationState: types.TOperationState.FINISHED_STATE },
    resultSetMetadata: { status, schema, resultFormat: types.TSparkRowSetType.COLUMN_BASED_SET },
    resultSet: { status, hasMoreRows: false, results: { startRowOffset: 0, rows: [], columns } },
    closeOperation: { status },
  };
}
