// /admin: the methods of `Connections` as JSON in snake_case.
import { readRequestBody } from "@modelcontextprotocol/server";
import type { Connections } from "../../connections/connections.ts";
import { ConnectionError } from "../../connections/error.ts";
import { INPUT_FIELDS } from "../../connections/inputs.ts";
import type { ConnectionInput } from "../../connections/types.ts";
import { bearsToken, jsonError, NO_STORE, unauthorized, wrongMethod } from "./answers.ts";

const MAX_BODY_BYTES = 64 << 10;
const FIELD_OF_KEY = new Map(INPUT_FIELDS.map((field) => [snake(field), field]));
const FIELD_NAMES = new RegExp(`\\b(?:${INPUT_FIELDS.join("|")})\\b`, "g");

interface Call {
  readonly connections: Connections;
  readonly id: string;
  readonly query: URLSearchParams;
  /** Not checked yet: each method checks its own input. */
  readonly body: object;
}

type Action = readonly [status: number, run: (call: Call) => Promise<unknown>];

const ROUTES: Readonly<Record<string, Readonly<Record<string, Action>>>> = {
  "/admin/connections": {
    GET: [
      200,
      ({ connections, query }) => connections.list({ pageToken: query.get("page_token") ?? undefined }),
    ],
    POST: [201, ({ connections, body }) => connections.create(body as ConnectionInput)],
  },
  "/admin/connections/{id}": {
    GET: [200, ({ connections, id }) => connections.get(id)],
    DELETE: [204, ({ connections, id }) => connections.delete(id)],
  },
  "/admin/connections/{id}/reconnect": {
    POST: [200, ({ connections, id, body }) => connections.reconnect(id, body)],
  },
  "/admin/connections/{id}/links": {
    POST: [201, ({ connections, id, body }) => connections.createLink(id, body)],
  },
  "/admin/links/{id}": { DELETE: [204, ({ connections, id }) => connections.revokeLink(id)] },
};

export async function serveAdmin(
  request: Request,
  path: string,
  connections: Connections,
  tokenHash: string,
): Promise<Response> {
  if (!bearsToken(request, tokenHash)) {
    return unauthorized("Send the admin token as Authorization: Bearer.");
  }
  const segments = path.split("/");
  const actions = ROUTES[segments.length > 3 ? segments.with(3, "{id}").join("/") : path];
  if (!actions) return jsonError(404, "NOT_FOUND", "There is no such admin route.");
  if (!Object.hasOwn(actions, request.method)) return wrongMethod(Object.keys(actions).join(", "));

  const read = await readRequestBody(request, MAX_BODY_BYTES).catch(() => undefined);
  if (!read) return jsonError(400, "INVALID_REQUEST", "The body broke off.");
  if (read.tooLarge)
    return jsonError(413, "INVALID_REQUEST", `The body is over ${MAX_BODY_BYTES >> 10} KiB.`);
  const body = readBody(read.text);
  const [status, run] = actions[request.method]!;
  const result = await run({
    connections,
    id: segments[3] ?? "",
    query: new URL(request.url).searchParams,
    body,
  }).catch(inSnakeCase);
  return status === 204
    ? new Response(null, { status })
    : Response.json(snakeKeys(result), { status, headers: NO_STORE });
}

function readBody(text: string): object {
  let body: unknown;
  try {
    body = JSON.parse(text.trim() || "{}");
  } catch {
    // The parser's own message quotes the body.
  }
  if (typeof body !== "object" || body === null || Array.isArray(body)) {
    throw new ConnectionError("INVALID_REQUEST", "The body must be a JSON object.");
  }
  const misspelt = Object.keys(body).find((key) => INPUT_FIELDS.includes(key) && !FIELD_OF_KEY.has(key));
  if (misspelt)
    throw new ConnectionError("INVALID_REQUEST", `Invalid request: write ${misspelt} as ${snake(misspelt)}.`);
  return Object.fromEntries(
    Object.entries(body).map(([key, value]) => [FIELD_OF_KEY.get(key) ?? key, value]),
  );
}

/** So that an error names a field as the request did. */
function inSnakeCase(error: unknown): never {
  if (!(error instanceof ConnectionError) || error.code !== "INVALID_REQUEST") throw error;
  throw new ConnectionError(error.code, error.message.replace(FIELD_NAMES, snake));
}

function snakeKeys(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(snakeKeys);
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [snake(key), snakeKeys(field)]));
}

function snake(name: string): string {
  return name.replaceAll(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
}
