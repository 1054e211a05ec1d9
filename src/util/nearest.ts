/** The candidate that `word` is most likely a typo of, ignoring case and separators. */
export function nearest(word: string, candidates: Iterable<string>, maxEdits: number): string | undefined {
  const letters = fold(word);
  let best: string | undefined;
  let allowed = maxEdits;
  for (const candidate of candidates) {
    const target = fold(candidate);
    if (Math.abs(target.length - letters.length) > allowed) continue;
    const edits = editDistance(letters, target);
    if (edits > allowed) continue;
    best = candidate;
    // A later candidate must be strictly nearer.
    allowed = edits - 1;
  }
  return best;
}

function fold(word: string): string {
  return word.toLowerCase().replaceAll(/[-_ ]/g, "");
}

/** Counts insertions, deletions, replacements and swaps of adjacent letters. */
function editDistance(a: string, b: string): number {
  let beforeLast: number[] = [];
  let last = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const replaced = last[j - 1]! + (a[i - 1] === b[j - 1] ? 0 : 1);
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(last[j]! + 1, row[j - 1]! + 1, replaced, isSwap ? beforeLast[j - 2]! + 1 : Infinity);
    }
    [beforeLast, last] = [last, row];
  }
  return last[b.length]!;
}
