/** Counts without building a list, since a file may have millions of matches. `pattern` must have the `g` flag. */
export function countMatches(text: string, pattern: RegExp): number {
  let count = 0;
  // Each test goes on from the last match. The one that fails puts the pattern back at the start.
  while (pattern.test(text)) count++;
  return count;
}
