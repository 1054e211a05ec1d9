import type { Api } from "../../pool/api.ts";

/** For a call that only adds to a result, which its failure must not lose. A cancelled tool call still rejects. */
export function ignoreFailure(api: Api): (error: unknown) => undefined {
  return (error) => {
    if (api.signal?.aborted) throw error;
    return undefined;
  };
}
