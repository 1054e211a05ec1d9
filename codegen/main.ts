import { join } from "node:path";
import { runCodegen } from "./run.ts";

process.exitCode = await runCodegen(process.argv.slice(2), join(import.meta.dirname, ".."), console.log);
