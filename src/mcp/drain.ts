import { setMaxListeners } from "node:events";

/** Tells every waiting tool that the server has begun to shut down. */
export function createDrain(): AbortController {
  const drain = new AbortController();
  setMaxListeners(0, drain.signal);
  return drain;
}
