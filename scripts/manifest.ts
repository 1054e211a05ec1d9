import { fileURLToPath } from "node:url";
import manifest from "../package.json" with { type: "json" };

export const root: string = fileURLToPath(new URL("..", import.meta.url));

/** Every import path in package.json's `exports`, such as `dbx-tools-config/core`. */
export const entries: string[] = Object.keys(manifest.exports).map((path) => manifest.name + path.slice(1));

/** The source of each file in dist/ that package.json points to. */
export const sources: string[] = Array.from(
  JSON.stringify(manifest).matchAll(/dist\/([\w/]+)\.js"/g),
  ([, path]) => `src/${path}.ts`,
);
