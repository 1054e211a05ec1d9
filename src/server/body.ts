// Reads the small body of a route that does not speak MCP.
import { readRequestBody } from "@modelcontextprotocol/server";
import { BODY_PARSER_ADVICE } from "../mcp/http.ts";
import type { Middleware } from "./context.ts";
import { jsonError } from "./responses.ts";

const MAX_BODY_BYTES = 64 << 10;

export const limitBody: Middleware = async (context, next) => {
  const read = await readRequestBody(context.req.raw, MAX_BODY_BYTES).catch(() => undefined);
  if (read?.tooLarge)
    return jsonError(413, "INVALID_REQUEST", `The body is over ${MAX_BODY_BYTES >> 10} KiB.`);
  // To take a lost body for an empty one would, for one, create a link without the expiry that was asked for.
  if (!read || (!read.text && announcesBody(context.req.raw)))
    return jsonError(400, "INVALID_REQUEST", `The request body ended early. ${BODY_PARSER_ADVICE}`);
  context.set("body", read.text);
  return next();
};

function announcesBody({ headers }: Request): boolean {
  const isChunked = headers.has("transfer-encoding") && headers.has("content-type");
  return isChunked || Number(headers.get("content-length")) > 0;
}
