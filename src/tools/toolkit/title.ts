const PROPER_NAMES = new Map([
  ["sql", "SQL"],
  ["genie", "Genie"],
]);

/** `execute_sql` is "Execute SQL". */
export function titleOf(name: string): string {
  const words = name
    .split(/[_-]+/)
    .map((word) => PROPER_NAMES.get(word) ?? word)
    .join(" ");
  return words.charAt(0).toUpperCase() + words.slice(1);
}
