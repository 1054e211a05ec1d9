export function code(names: readonly string[]): string {
  return names.map((name) => `\`${name}\``).join(", ");
}

export function markdownTable(header: readonly string[], rows: readonly (readonly string[])[]): string {
  return [header, header.map(() => "---"), ...rows]
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll(/[|<~]/g, "\\$&")).join(" | ")} |`)
    .join("\n");
}
