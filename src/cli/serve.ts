// Starts the server that the flags ask for, and stops it on a signal.
import { Console } from "node:console";
import type { Serve } from "./flags.ts";
import { exitAfter, onStopSignal } from "./shutdown.ts";
import { serveStdio } from "./stdio.ts";

export async function serve(command: Serve): Promise<void> {
  // Only protocol messages may reach standard output, so whatever a library prints goes to standard error.
  globalThis.console = new Console(process.stderr);
  // The server keeps running if the process that reads its log exits.
  process.stderr.on("error", () => undefined);

  const { listen, profile, redisUrl, toolsFile } = command;
  const customTools = toolsFile
    ? await (await import("./tools-file/read.ts")).readToolsFile(toolsFile)
    : undefined;
  const redis = redisUrl ? await (await import("./stores/redis.ts")).connectRedis(redisUrl) : undefined;
  const { rateLimit } = command.options;
  const options = { ...command.options, customTools, rateLimit: rateLimit && { ...rateLimit, redis } };
  if (!listen) return serveStdio({ ...options, profile });

  // The web app is imported lazily, because an MCP client waits for the stdio server to start.
  const stop = await (await import("./http.ts")).startHttp(listen, options, { ...command, redis });
  onStopSignal(() => exitAfter(stop()));
}
