// Databricks takes times as milliseconds, and silently reads seconds as a day in January 1970.
import { z } from "zod";
import { invalidArguments } from "../toolkit/arguments.ts";
import type { ListedTool } from "../toolkit/definition.ts";

// As seconds, these are the years from 2001 to 2286.
const LEAST_SECONDS = 1e9;
const MOST_SECONDS = 1e10;

const ISO_DATE = z.iso.date();
const ISO_TIME = z.iso.datetime({ offset: true, local: true });

interface TimeRange<Time> {
  start_time_from?: Time | undefined;
  start_time_to?: Time | undefined;
}

/** A date alone stands for its whole day, and a time without a zone is in UTC. */
export function readTimeRange(given: TimeRange<string>, tool: ListedTool): TimeRange<number> {
  function read(name: keyof typeof given, timeOfDay: string): number | undefined {
    const text = given[name]?.trim();
    if (text === undefined) return undefined;
    const time = /^-?\d{1,16}(?:\.0+)?$/.test(text) ? Number(text) : undefined;
    if (time !== undefined && time >= LEAST_SECONDS && time <= MOST_SECONDS)
      throw invalidArguments(tool, `${name} looks like seconds; give milliseconds or an ISO time`);
    const milliseconds = time ?? parseIso(ISO_DATE.safeParse(text).success ? `${text}T${timeOfDay}` : text);
    if (milliseconds !== undefined) return milliseconds;
    throw invalidArguments(
      tool,
      `${name} must be an ISO time, such as 2025-03-01T18:00:00Z, or milliseconds`,
    );
  }
  return {
    start_time_from: read("start_time_from", "00:00:00"),
    start_time_to: read("start_time_to", "23:59:59.999"),
  };
}

function parseIso(given: string): number | undefined {
  // The schema wants a T, and seconds before a zone.
  const text = given.replace(" ", "T").replace(/(?<=T\d\d:\d\d)(?!:)/, ":00");
  if (!ISO_TIME.safeParse(text).success) return undefined;
  return Date.parse(/(?:Z|[+-]\d\d:\d\d)$/.test(text) ? text : `${text}Z`);
}
