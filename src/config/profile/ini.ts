// The syntax of `~/.databrickscfg`, as the CLI writes it and as people save it.
// The `ini` package, which the SDK uses, cuts values at `#` and passes over lines that it cannot read.

export interface IniEntry {
  /** In lower case. */
  readonly key: string;
  readonly value: string;
  readonly line: number;
}

/** The entries of each section, in order. A section that appears twice is one. */
export type Ini = Map<string, IniEntry[]>;

/** Its message never quotes the line, which may be a secret. */
export class IniError extends Error {
  readonly line: number;

  constructor(line: number, problem: string) {
    super(problem);
    this.line = line;
  }
}

const SECTION = /^\[([^[\]]*)\]\s*(?:[#;].*)?$/s;
const QUOTED = /^("""|["'`])(.*?)\1\s*(?:[#;].*)?$/s;
const COMMENT = /\s[#;]|^[#;](?:\s|$)/;

export function parseIni(text: string): Ini {
  const ini: Ini = new Map();
  const lines = text.split(/\r\n?|\n/);
  let section = "DEFAULT";
  for (let index = 0; index < lines.length; index++) {
    const [content, line] = [lines[index]!.trim(), index + 1];
    if (content === "" || /^[#;]/.test(content)) continue;
    if (content.startsWith("[")) {
      section = SECTION.exec(content)?.[1]?.trim() ?? "";
      if (section === "") throw new IniError(line, "is not a section's name, such as [prod].");
      ini.set(section, ini.get(section) ?? []);
      continue;
    }

    const mark = content.search(/[=:]/);
    // The colon of an address on a line of its own is no mark.
    if (mark < 1 || content.startsWith("://", mark))
      throw new IniError(line, 'is not a setting, such as "host = https://acme.cloud.databricks.com".');
    let value = content.slice(mark + 1).trim();
    // The CLI writes a value that has line breaks between triple quotes.
    for (let isOpen = value.startsWith('"""') && !value.includes('"""', 3); isOpen;) {
      const next = lines[++index];
      if (next === undefined) throw new IniError(line, 'opens a value with """ that is never closed.');
      value += `\n${next}`;
      isOpen = !next.includes('"""');
    }
    const entry = { key: content.slice(0, mark).trim().toLowerCase(), value: bare(value), line };
    if (!ini.get(section)?.push(entry)) ini.set(section, [entry]);
  }
  return ini;
}

/** Without its quotes, or a comment after it. A `#` or `;` starts one only after a space. */
function bare(value: string): string {
  return QUOTED.exec(value)?.[2] ?? value.split(COMMENT, 1)[0]!.trim();
}
