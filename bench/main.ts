// `npm run bench [-- SUITE…]`: runs the files in suites/ against the built package.
import { readdirSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { basename } from "node:path";
import { formatRows, type Suite } from "./report.ts";

const suites = readdirSync(new URL("suites", import.meta.url)).map((file) => basename(file, ".ts"));
const asked = process.argv.slice(2);
const unknown = asked.find((name) => !suites.includes(name));
if (unknown !== undefined) {
  console.error(`There is no suite "${unknown}". Choose from: ${suites.join(", ")}.`);
  process.exit(2);
}

console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model}`);
for (const name of asked.length > 0 ? asked : suites) {
  const { default: suite }: { default: Suite } = await import(`./suites/${name}.ts`);
  console.log(`\n${name}\n${formatRows(await suite())}`);
}
