// An HTTP service that asks Databricks who its caller is, with the settings in the request.
import { createServer, type IncomingMessage, type Server } from "node:http";
import { ApiError, WorkspaceClient } from "@databricks/sdk-experimental";
import { type ConfigParams, ConfigParamsError, configParamsHash, createConfig } from "dbx-tools-config";

export interface ServiceOptions {
  /** What a request starts from. If it has credentials, a request without any runs as the service. */
  baseline: ConfigParams;
  /** The hosts that a caller may name. Leave it out for Databricks' own. */
  allowedHosts?: string[];
}

interface Answer {
  status: number;
  body: object;
}

export function createService({ baseline, allowedHosts }: ServiceOptions): Server {
  async function whoAmI(request: IncomingMessage): Promise<Answer> {
    const input = { config: baseline, env: request.headers };
    const client = new WorkspaceClient(createConfig(input, { allowedHosts }));
    const { userName } = await client.currentUser.me();
    return { status: 200, body: { user: userName, fingerprint: configParamsHash(input) } };
  }

  return createServer((request, response) => {
    void whoAmI(request)
      .catch(refusal)
      .then(({ status, body }) => {
        response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
      });
  });
}

function refusal(error: unknown): Answer {
  // A ConfigParamsError holds no secret, so the caller may see it. The SDK's errors make no such promise.
  if (error instanceof ConfigParamsError) {
    return { status: error.status, body: { code: error.code, message: error.message } };
  }
  const status = error instanceof ApiError ? error.statusCode : 502;
  return { status, body: { code: "DATABRICKS_ERROR", message: "The call to Databricks failed." } };
}
