/** An error that belongs to no JSON-RPC request. */
export function rpcError(
  status: number,
  message: string,
  headers?: Record<string, string>,
  code = -32_000,
): Response {
  return Response.json({ jsonrpc: "2.0", error: { code, message }, id: null }, { status, headers });
}
