import type { DatabricksMcpOptions } from "dbx-tools-config/mcp";
import { expect } from "vitest";
import { startAgent } from "../support/mcp.ts";
import { startWorkspace } from "../support/workspace.ts";

export const MAX_BYTES = 30_000;
/** Copilot CLI hides a larger result. */
export const MAX_PAGE_BYTES = 20 * 1024;
export const RUNNING_CLUSTER = "0101-120000-shared01";
export const STOPPED_CLUSTER = "0101-120000-train002";

/** A fake workspace, and an agent that may write to it. */
export async function start(options: DatabricksMcpOptions = { allowWrites: true }) {
  const workspace = await startWorkspace();
  const agent = startAgent(workspace, options);

  /** Every page of a result, each within the size limit, and with its token before its items. */
  async function pages(name: string, args: object = {}, maxBytes = MAX_PAGE_BYTES): Promise<any[]> {
    const all = [await agent.result(name, args)];
    while (all.at(-1).next_page_token && all.length < 100)
      all.push(await agent.result(name, { ...args, page_token: all.at(-1).next_page_token }));
    for (const page of all) expect(bytesOf(page)).toBeLessThanOrEqual(maxBytes);
    for (const page of all.slice(0, -1)) expect(JSON.stringify(page)).toMatch(/^[^[]*"next_page_token"/);
    return all;
  }
  return { workspace, ...agent, pages, result: agent.result, error: agent.error };
}

export function bytesOf(value: unknown): number {
  return Buffer.byteLength(JSON.stringify(value));
}

export function names(count: number): string[] {
  return Array.from({ length: count }, (_, index) => `n${index}`);
}
