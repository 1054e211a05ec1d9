// Splits a statement as Spark's lexer would, in one pass. Input on which Spark's versions disagree is rejected.

export interface Token {
  readonly kind: "word" | "quoted" | "string" | "symbol";
  /** In upper case. For a `quoted` name, the text between the backticks. For a string, empty. */
  readonly text: string;
  /** For a string, the text between its quotes, as written. */
  readonly literal?: string;
  /** For a word or a quoted name, `text` in the case in which it was written. */
  readonly name?: string;
}

/** Its message completes a sentence that ends in "because". */
export class NotReadOnlyError extends Error {}

const SPACE = /\s+/y;
// A word is read in pieces, since each letter takes room on the engine's stack, which millions of them may overflow.
const WORD_PIECE = /[\p{L}\p{N}\p{M}_]{1,10000}/uy;
const LINE_COMMENT = /--[^]*?(?=\r|(?<!\\)\n|$)/y;
// A hint's content is code. Its closing `*/` is one token, so that the slash cannot start a comment.
const SYMBOL = /\/\*\+|\*\/|[()[\],.;:+\-*/%=<>!|&^~?@]/y;
// A function's body between dollar signs, or any one character.
const UNKNOWN = /\$(\w*)\$[^]*?(?:\$\1\$|$)|[^]/uy;
const STRING_MARK = /['"\\]/g;
const COMMENT_MARK = /\/\*[+/]?|\*\//g;

/** Long work that yields now and then, so that its runner can unblock the event loop. */
export type Steps<Result> = Generator<void, Result>;

export const TOKENS_PER_STEP = 10_000;

interface Listener {
  /** `end` is the offset after the token. */
  onToken(token: Token, start: number, end: number): void;
  /** Called for text on which Spark's versions disagree. If it returns, the scan goes on. */
  onUnclear(reason: string): void;
}

export function* tokenize(sql: string): Steps<Token[]> {
  const tokens: Token[] = [];
  yield* scan(sql, {
    onToken: (token) => tokens.push(token),
    onUnclear(reason) {
      throw new NotReadOnlyError(reason);
    },
  });
  return tokens;
}

/** Scans all of a statement at once, or as far as a quote or comment that is never closed. */
export function scanNow(sql: string, onToken: Listener["onToken"]): void {
  try {
    runNow(scan(sql, { onToken, onUnclear: () => undefined }));
  } catch (error) {
    if (!(error instanceof NotReadOnlyError)) throw error;
  }
}

/** Runs the steps without a pause, for a statement that is not a caller's. */
export function runNow<Result>(steps: Steps<Result>): Result {
  let step = steps.next();
  while (!step.done) step = steps.next();
  return step.value;
}

export function* scan(sql: string, listener: Listener): Steps<void> {
  // Spark fills these in before it lexes, even inside strings and comments.
  if (sql.includes("${")) listener.onUnclear("it has a ${variable}; pass such text in parameters");

  // Symbol tokens are shared to save memory, since half of a long list is commas.
  const symbols = new Map<string, Token>();
  let at = 0;
  const take = (pattern: RegExp): string | undefined => {
    pattern.lastIndex = at;
    const text = pattern.exec(sql)?.[0];
    at += text?.length ?? 0;
    return text;
  };

  for (let turn = 1; at < sql.length; turn++) {
    if (turn % TOKENS_PER_STEP === 0) yield;
    if (take(SPACE)) continue;
    const comment = take(LINE_COMMENT);
    if (comment && /\\$/m.test(comment)) listener.onUnclear("a -- comment ends in a backslash");
    if (comment) continue;

    const start = at;
    let name = "";
    for (let piece = take(WORD_PIECE); piece; piece = take(WORD_PIECE)) name += piece;
    const word = name.toUpperCase();
    const hasQuote = sql[at] === "'" || sql[at] === '"';
    const isRaw = hasQuote && word === "R";
    if (word && !isRaw) listener.onToken({ kind: "word", text: word, name }, start, at);
    if (hasQuote) {
      const opening = at;
      at = endOfString(sql, at, isRaw);
      const literal = sql.slice(opening + 1, at - 1);
      if (!isRaw && word.endsWith("R") && literal.includes("\\"))
        listener.onUnclear("a string may or may not be raw; put a space before it");
      listener.onToken({ kind: "string", text: "", literal }, isRaw ? start : opening, at);
    } else if (word) {
      continue;
    } else if (sql[at] === "`") {
      at = endOfQuotedName(sql, at);
      const quoted = sql.slice(start + 1, at - 1);
      listener.onToken({ kind: "quoted", text: quoted.toUpperCase(), name: quoted }, start, at);
    } else if (sql.startsWith("/*", at) && sql[at + 2] !== "+") {
      at = endOfComment(sql, at);
    } else {
      const known = take(SYMBOL);
      if (!known)
        listener.onUnclear(`it has the character ${JSON.stringify(sql[at]?.toWellFormed())} outside quotes`);
      const text = known ?? take(UNKNOWN)!;
      if (!symbols.has(text)) symbols.set(text, { kind: "symbol", text });
      listener.onToken(symbols.get(text)!, start, at);
    }
  }
}

/** The comma-separated items in the bracket at `opener`, as token indexes. A nested bracket counts as one token. */
export function itemsAt(
  tokens: readonly Token[],
  opener: number,
  closers: ReadonlyMap<number, number>,
): number[][] {
  const items: number[][] = [[]];
  for (let at = opener + 1; at < closers.get(opener)!; at = (closers.get(at) ?? at) + 1) {
    if (unquoted(tokens[at]) === ",") items.push([]);
    else items.at(-1)!.push(at);
  }
  return items.filter((item) => item.length > 0);
}

/** The text of a word or a symbol. Strings and quoted names give "", since they are never syntax. */
export function unquoted(token: Token | undefined): string {
  return token?.kind === "word" || token?.kind === "symbol" ? token.text : "";
}

function endOfString(sql: string, start: number, isRaw: boolean): number {
  for (STRING_MARK.lastIndex = start + 1; STRING_MARK.test(sql);) {
    const mark = sql[STRING_MARK.lastIndex - 1];
    if (mark === sql[start]) return STRING_MARK.lastIndex;
    if (mark === "\\" && !isRaw) STRING_MARK.lastIndex++;
  }
  throw new NotReadOnlyError("a string is not closed");
}

function endOfQuotedName(sql: string, start: number): number {
  for (let at = sql.indexOf("`", start + 1); at >= 0; at = sql.indexOf("`", at + 2)) {
    if (sql[at + 1] !== "`") return at + 1;
  }
  throw new NotReadOnlyError("a backtick is not closed");
}

function endOfComment(sql: string, start: number): number {
  COMMENT_MARK.lastIndex = start + 2;
  for (let depth = 1; depth > 0;) {
    const mark = COMMENT_MARK.exec(sql)?.[0];
    if (!mark) throw new NotReadOnlyError("a comment is not closed");
    if (mark.length > 2) throw new NotReadOnlyError(`a comment holds ${mark}, so its end is unclear`);
    depth += mark === "/*" ? 1 : -1;
  }
  return COMMENT_MARK.lastIndex;
}
