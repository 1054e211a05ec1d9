// Paging a list that comes inside one object, such as a table's columns.
import type { Json } from "../../pool/api.ts";
import { InvalidArgumentsError } from "./errors.ts";
import { roomBeside } from "./truncate.ts";
import { noteOf, readPosition, takePage, type Position, writePosition } from "./page.ts";

/** `around` builds the result that holds the given items. Every page but the last says `truncated`. */
export function innerPage<Item>(
  what: string,
  all: readonly Item[],
  { token, skip }: Position,
  around: (items: Item[]) => Json & { note?: string },
): Json {
  const page = takePage(all.slice(skip), roomBeside(around([])));
  const given = skip + page.length;
  const result = around(page);
  if (given >= all.length) return result;
  const more = `${all.length - given} more ${what} follow, of ${all.length} in all. Call again with next_page_token as page_token.`;
  const next_page_token = writePosition({ token, skip: given });
  return { ...result, truncated: true, next_page_token, ...noteOf(result.note, more) };
}

/** For an API method that has no page tokens, so that only an offset is valid. */
export function readOwnPosition(pageToken: string | undefined): Position {
  const position = readPosition(pageToken);
  if (position.token) throw unknownPageToken();
  return position;
}

export function unknownPageToken(): Error {
  return new InvalidArgumentsError(
    "Invalid arguments: page_token is not a next_page_token of this call. Leave it out to start again.",
  );
}
