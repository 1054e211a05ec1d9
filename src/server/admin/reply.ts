// Turns an admin request into a method's arguments, and its result into JSON in snake_case.
import { ConnectionError } from "../../auth/connection-error.ts";
import { InvalidInputError, invalidRequest } from "../../connections/errors.ts";
import { INPUT_FIELDS } from "../../connections/inputs.ts";
import { tryParseJson } from "../../util/try-json.ts";
import type { AppHandler } from "../context.ts";
import { NO_STORE } from "../responses.ts";

const FIELD_OF_KEY = new Map(INPUT_FIELDS.map((field) => [snake(field), field]));

interface AdminCall {
  readonly id: string;
  readonly signInId: string;
  readonly query: URLSearchParams;
  /** Not checked yet: each method checks its own input. */
  readonly body: never;
}

/** A handler that responds with the result of `run`. */
export function reply(status: 200 | 201 | 204, run: (call: AdminCall) => Promise<unknown>): AppHandler {
  return async ({ req, var: { body } }) => {
    const call = {
      id: req.param("id") ?? "",
      signInId: req.param("signInId") ?? "",
      query: new URL(req.url).searchParams,
      body: readBody(body) as never,
    };
    const result = await run(call).catch(inSnakeCase);
    return status === 204
      ? new Response(null, { status })
      : Response.json(snakeKeys(result), { status, headers: NO_STORE });
  };
}

function readBody(text: string): object {
  const body = tryParseJson(text.trim() || "{}");
  if (typeof body !== "object" || body === null || Array.isArray(body)) {
    throw new ConnectionError("INVALID_REQUEST", "The body must be a JSON object.");
  }
  const misspelt = Object.keys(body).find((key) => INPUT_FIELDS.includes(key) && !FIELD_OF_KEY.has(key));
  if (misspelt) throw invalidRequest(`write ${misspelt} as ${snake(misspelt)}`);
  return Object.fromEntries(
    Object.entries(body).map(([key, value]) => [FIELD_OF_KEY.get(key) ?? key, value]),
  );
}

/** Makes an error spell its fields as the request did. */
function inSnakeCase(error: unknown): never {
  if (!(error instanceof InvalidInputError)) throw error;
  const message = error.messageWith((field) =>
    INPUT_FIELDS.includes(field.split(".")[0]!) ? snake(field) : field,
  );
  throw new ConnectionError(error.code, message);
}

function snakeKeys(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(snakeKeys);
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [snake(key), snakeKeys(field)]));
}

function snake(name: string): string {
  return name.replaceAll(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
}
