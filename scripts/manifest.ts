import { fileURLToPath } from "node:url";
import manifest from "../package.json" with { type: "json" };

export const root: string = fileURLToPath(new URL("..", import.meta.url));

/** Every import path in package.json's `exports`, such as `dbx-tools-config/core`. */
export const entries: string[] = Object.keys(manifest.exports).map((path) => manifest.name + path.slice(1));

/** The lowest version that each required peer's range admits, such as `zod@4.3.0`. */
export const lowestPeers: string[] = Object.entries(manifest.peerDependencies)
  .filter(([name]) => !Object.hasOwn(manifest.peerDependenciesMeta, name))
  .map(([name, range]) => `${name}@${/\d+\.\d+\.\d+/.exec(range)![0]}`);

/** The source of each file in dist/ that package.json points to. */
export const sources: string[] = Array.from(
  JSON.stringify(manifest).matchAll(/dist\/([\w/]+)\.js"/g),
  ([, path]) => `src/${path}.ts`,
);
