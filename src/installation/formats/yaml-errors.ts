// Turns the parser's errors into messages that say what a person got wrong in a YAML file.
import { YAMLException } from "js-yaml";
import { errorAt, tooDeep } from "../content-error.ts";
import { blameOddSpace } from "./yaml-spaces.ts";

export const STRAY_COLON = "a value has a stray colon; remove it, or put the value in quotes";
const MISPLACED_COLON =
  'a colon is out of place; indent this key like those beside it, and see that the line above has its ": "';

// These match the `reason` of the parser's error.
const TOO_DEEP = /^recursive alias|maxDepth/;
// The mapping tag in yaml-reader.ts gives these reasons, which are already worded for people.
const OUR_OWN_REASON = / is there twice$|^<<|^a key/;
const KNOWN_PROBLEMS: readonly { reason: RegExp; problem: string }[] = [
  { reason: /^unidentified alias/, problem: "an alias has no anchor; put text that starts with * in quotes" },
  { reason: /^unknown \w+ tag|^cannot resolve/, problem: "a value has a tag that is not supported" },
  { reason: /non-printable|JSON character|null byte/, problem: "it has a control character; remove it" },
];
const QUOTED_FROM_FILE = /(?:: | ")[^]*/;

const TAB_INDENT = /^ *\t/;
const KEY_END = /:\s/;

/** Returns the error to throw. The parser's own error quotes the file, so it is not kept as the cause. */
export function explain(text: string, error: unknown): unknown {
  if (!(error instanceof YAMLException)) return error;
  const { reason, mark } = error;
  if (TOO_DEEP.test(reason)) return tooDeep();
  const at = Math.min(mark?.position ?? 0, text.length - 1);
  if (OUR_OWN_REASON.test(reason)) return errorAt(text, at, reason);
  const known = KNOWN_PROBLEMS.find((entry) => entry.reason.test(reason));
  if (known) return errorAt(text, at, known.problem);

  const lineStart = text.lastIndexOf("\n", at - 1) + 1;
  // The parser may only fail on the line after the mistake. If it fails at a colon, the space is the next character.
  const previousLineStart = text.slice(0, lineStart).trimEnd().lastIndexOf("\n") + 1;
  const oddSpace = blameOddSpace(text, previousLineStart, at + 2);
  return oddSpace ?? errorAt(text, at, problemInLine(text, lineStart, at, reason));
}

function problemInLine(text: string, lineStart: number, at: number, reason: string): string {
  const before = text.slice(lineStart, at);
  if (TAB_INDENT.test(text.slice(lineStart))) return "it is indented with a tab; use spaces";
  if (reason === "deficient indentation" && before.includes("\t"))
    return "a tab stands in or before brackets; use spaces";
  if (text.startsWith("```", lineStart)) return "``` is Markdown; remove the lines that have it";
  if (text[at] === ":") return KEY_END.test(before) ? STRAY_COLON : MISPLACED_COLON;
  return `the YAML is broken or cut off (${reason.replace(QUOTED_FROM_FILE, "")})`;
}
