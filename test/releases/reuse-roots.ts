// Every pool that trusts the fake workspace has Node parse all public roots again, which took a fifth of a worker's time.
import { syncBuiltinESMExports } from "node:module";
import tls from "node:tls";

const worker = globalThis as { reusesRoots?: true };

export function reuseRoots(): void {
  if (worker.reusesRoots) return;
  worker.reusesRoots = true;
  const { createSecureContext } = tls;
  const contexts = new Map<string, tls.SecureContext>();
  tls.createSecureContext = (options = {}) => {
    if (Object.keys(options).join() !== "ca") return createSecureContext(options);
    const key = String(options.ca);
    if (!contexts.has(key)) contexts.set(key, createSecureContext(options));
    return contexts.get(key)!;
  };
  syncBuiltinESMExports();
}
