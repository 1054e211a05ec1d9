// Results have a size limit, since they fill the agent's context. A result that is cut says so.
import type { Json } from "../../pool/api.ts";

// Ids and timestamps take a token for every two bytes, and Claude Code rejects a result of over 25,000 tokens.
const MAX_BYTES = 30_000;
/** The budget for items that cannot be paged. The remainder is for the fields around them. */
export const RESULT_BYTES: number = MAX_BYTES - 2000;
/** The budget for a page's items. Copilot CLI hides a result of over 20 KiB from its model. */
export const PAGE_BYTES = 18_000;

/** The room for a page's items. If its other fields are too large for a page, fewer items would only add calls. */
export function roomBeside(otherFields: unknown): number {
  const bytes = sizeOf(otherFields);
  return (bytes < PAGE_BYTES ? PAGE_BYTES : RESULT_BYTES) - bytes;
}

/** The size as JSON, in bytes. A value too large for any result gets a lower bound, since serializing it is slow. */
export function sizeOf(value: unknown): number {
  const least = lengthOfTexts(value);
  return least > MAX_BYTES ? least : Buffer.byteLength(JSON.stringify(value));
}

function lengthOfTexts(value: unknown): number {
  if (typeof value === "string") return value.length;
  if (typeof value !== "object" || value === null) return 0;
  return Object.values(value).reduce((sum: number, item) => sum + lengthOfTexts(item), 0);
}

/** Keeps both ends, since a log's last lines matter most. */
export function clip(text: string, length: number): string {
  // The marker would outweigh a smaller cut.
  if (text.length <= length + 40) return text;
  const half = length >> 1;
  return `${text.slice(0, half)}…[truncated: ${text.length - 2 * half} characters cut]…${text.slice(-half)}`.toWellFormed();
}

/** A copy with no text over `length`, and no list or map over `count`. Those that were longer go into `cuts`. */
export function shorten(
  value: unknown,
  length: number,
  count: number = Infinity,
  cuts?: string[],
  name = "",
): unknown {
  if (typeof value === "string") return clip(value, length);
  if (typeof value !== "object" || value === null) return value;
  const entries = Object.entries(value);
  // Any object of the API's own has fewer fields than this, and keeps them all.
  const limit = Array.isArray(value) ? count : Math.max(count, 50);
  if (entries.length > limit) cuts?.push(`${clip(name, 20)} has the first ${limit} of ${entries.length}`);
  const kept = entries
    .slice(0, limit)
    .map(([key, item]) => [key, shorten(item, length, count, cuts, key)] as const);
  return Array.isArray(value) ? kept.map(([, item]) => item) : Object.fromEntries(kept);
}

/** Cuts texts first and lists second, a little more each time, until the result fits. */
export function truncateToFit(result: Json): Json {
  if (sizeOf(result) <= MAX_BYTES) return result;
  for (let scale = 1; scale > 0.001; scale *= 0.85) {
    const cuts: string[] = [];
    const cut = shorten(result, Math.max(100, 25_000 * scale ** 3), Math.ceil(4000 * scale), cuts) as Json;
    const what = cuts.length > 0 ? cuts.slice(0, 3).join("; ") : "long texts are marked where they were cut";
    const notice = `This result was truncated to fit ${MAX_BYTES / 1000} KB: ${what}.`;
    const fitted: Json = { ...cut, truncated: true, note: [notice, result.note].join(" ").trim() };
    if (result.next_page_token) fitted.next_page_token = result.next_page_token;
    if (sizeOf(fitted) <= MAX_BYTES) return fitted;
  }
  return { truncated: true, note: `This result could not be cut to ${MAX_BYTES / 1000} KB. Ask for less.` };
}
