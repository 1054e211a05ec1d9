// The syntax of `~/.databrickscfg`, as the CLI writes it and as people save it.
// The `ini` package, which the SDK uses, cuts values at `#` and silently skips lines that it cannot read.
import { setupError } from "../../auth/index.ts";

export interface IniEntry {
  /** In lower case. */
  readonly key: string;
  readonly value: string;
  readonly line: number;
}

/** The entries of each section, in order. A section that appears twice is one. */
export type Ini = Map<string, IniEntry[]>;

const SECTION = /^\[([^[\]]*)\]\s*(?:[#;].*)?$/s;
const QUOTED = /^("""|["'`])(.*?)\1\s*(?:[#;].*)?$/s;
const COMMENT = /\s[#;]|^[#;](?:\s|$)/;

/** `isLenient` skips the lines that cannot be read, to learn what a broken file was meant to say. */
export function parseIni(text: string, path: string, isLenient: boolean = false): Ini {
  function reject(line: number, problem: string): void {
    // An error never quotes the line, which may hold a secret.
    if (!isLenient) throw setupError(`${path}, line ${line} ${problem}`);
  }
  const ini: Ini = new Map();
  const lines = text.split(/\r\n?|\n/);
  let section = "DEFAULT";
  for (let index = 0; index < lines.length; index++) {
    const content = lines[index]!.trim();
    const line = index + 1;
    if (content === "" || /^[#;]/.test(content)) continue;
    if (content.startsWith("[")) {
      section = SECTION.exec(content)?.[1]?.trim() ?? "";
      if (section === "") reject(line, "is not a section's name, such as [prod].");
      ini.set(section, ini.get(section) ?? []);
      continue;
    }

    const separator = content.search(/[=:]/);
    // The colon in a URL that stands alone on a line is not a separator.
    if (separator < 1 || content.startsWith("://", separator)) {
      reject(line, 'is not a setting, such as "host = https://acme.cloud.databricks.com".');
      continue;
    }
    let value = content.slice(separator + 1).trim();
    // The CLI writes a value that has line breaks between triple quotes.
    if (value.startsWith('"""') && !value.includes('"""', 3)) {
      const closing = lines.findIndex((later, at) => at > index && later.includes('"""'));
      if (closing < 0) {
        reject(line, 'opens a value with """ that is never closed.');
        continue;
      }
      value = [value, ...lines.slice(index + 1, closing + 1)].join("\n");
      index = closing;
    }
    const entry = { key: content.slice(0, separator).trim().toLowerCase(), value: unquote(value), line };
    const entries = ini.get(section) ?? [];
    entries.push(entry);
    ini.set(section, entries);
  }
  return ini;
}

/** Strips a value's quotes and trailing comment. A `#` or `;` starts a comment only after a space. */
function unquote(value: string): string {
  return QUOTED.exec(value)?.[2] ?? value.split(COMMENT, 1)[0]!.trim();
}
