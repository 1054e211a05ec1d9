// From YAML text to the nodes of its one document, stopping at the first sign that it is broken or too deep.
import { Composer, type CST, isScalar, Lexer, type ParsedNode, Parser } from "yaml";
import { ContentError, errorAt, MAX_DEPTH, tooDeep } from "../content-error.ts";

// The parser keeps some 350 bytes for each, so 10 MB of `[1,1,…]` would use up the heap and end the process.
const MAX_LEXEMES = 5_000_000;
// Counting takes seconds, so a fault near the start is found first.
const LEXEMES_BEFORE_COUNTING = 10_000;

export function parseNodes(text: string): ParsedNode {
  // The library's own check of keys takes quadratic time.
  const composer = new Composer({ schema: "failsafe", uniqueKeys: false });
  let firstError: ContentError | undefined;
  // It collects every error, each with a stack trace, and a broken file can have millions.
  Object.assign(composer, {
    onError(source: number | number[] | { offset: number }, code: string, _: string, isWarning?: boolean) {
      if (isWarning) return;
      const offset = typeof source === "number" ? source : Array.isArray(source) ? source[0]! : source.offset;
      throw (firstError ??= broken(text, offset, code));
    },
  });
  let found: ParsedNode | undefined;
  for (const { contents, errors, range } of composer.compose(tokensOf(text), true, text.length)) {
    if (errors[0]) throw broken(text, errors[0].pos[0], errors[0].code);
    if (!contents || (isScalar(contents) && contents.range[0] === contents.range[1])) continue;
    if (found) throw errorAt(text, range[0], "a second document begins");
    found = contents;
  }
  if (!found) throw new ContentError("it is empty");
  return found;
}

function checkDensity(text: string): void {
  // A character makes two lexemes at most.
  if (text.length * 2 < MAX_LEXEMES) return;
  const lexemes = new Lexer().lex(text);
  for (let count = 0; !lexemes.next().done; count++) {
    if (count > MAX_LEXEMES)
      throw new ContentError("it has too many values for YAML; use JSON", { code: "TOO_LARGE" });
  }
}

function* tokensOf(text: string): Generator<CST.Token> {
  const parser = new Parser();
  let seen = 0;
  for (const lexeme of new Lexer().lex(text)) {
    if (++seen === LEXEMES_BEFORE_COUNTING) checkDensity(text);
    for (const token of parser.next(lexeme)) {
      if (token.type === "error") throw broken(text, token.offset, "UNEXPECTED_TOKEN");
      yield token;
    }
    if (parser.stack.length > MAX_DEPTH + 3) throw tooDeep();
  }
  yield* parser.end();
}

/** By the library's code, since some of its messages quote the file. */
function broken(text: string, offset: number, code: string): ContentError {
  const line = text.slice(text.lastIndexOf("\n", offset - 1) + 1);
  if (/^ *\t/.test(line)) return errorAt(text, offset, "it is indented with a tab; use spaces");
  return errorAt(text, offset, `the YAML is broken or cut off (${code.toLowerCase().replaceAll("_", " ")})`);
}
