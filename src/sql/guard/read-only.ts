// Checks that a statement only reads. This is defence in depth: the token's scope and grants are the real boundary.
import { checkTableOptions } from "./read-options.ts";
import { unquoted, NotReadOnlyError, type Steps, type Token, tokenize, TOKENS_PER_STEP } from "./tokens.ts";
import { checkCall } from "./unsafe-functions.ts";

const words = (list: string): ReadonlySet<string> => new Set(list.split(" "));

const QUERY_STARTS = words("SELECT FROM VALUES TABLE");
const INSPECTIONS = words("SHOW DESCRIBE DESC LIST");
const EXPLAIN_MODES = words("EXTENDED CODEGEN COST FORMATTED LOGICAL");
const WITHIN_CTE_LIST = words(", AS MAX");
const AFTER_QUERY = words(
  ") | UNION INTERSECT EXCEPT MINUS ORDER SORT CLUSTER DISTRIBUTE WINDOW LIMIT OFFSET",
);
const WRITING_VERBS = words("INSERT UPDATE DELETE MERGE");
const AFTER_WRITING_VERB = words("INTO OVERWRITE WITH TABLE /*+");
// These verbs are not reserved, so they can be names. A statement cannot start after BEFORE_NAME or continue with
// AFTER_NAME.
const BEFORE_NAME = words(
  ", . : = < > + - / % | & ! SELECT DISTINCT AS BY WHERE AND OR NOT ON WHEN THEN ELSE CASE HAVING FROM JOIN",
);
const AFTER_NAME = words(", . : = < > + - * / % | & ! ) ] [ ; */ AS IS IN AND OR LIKE BETWEEN");

/** Why the statement may do more than read, or `undefined` if it cannot. */
export function* whyNotReadOnly(sql: string): Steps<string | undefined> {
  try {
    const tokens = yield* tokenize(sql);
    while (unquoted(tokens.at(-1)) === ";") tokens.pop();
    if (tokens.some((token) => unquoted(token) === ";"))
      throw new NotReadOnlyError("it has more than one statement");
    const closers = yield* matchBrackets(tokens);
    checkStart(tokens, closers);
    for (let index = 0; index < tokens.length; index++) {
      if (index % TOKENS_PER_STEP === 0) yield;
      checkToken(tokens, index, closers);
    }
    return undefined;
  } catch (error) {
    if (error instanceof NotReadOnlyError) return error.message;
    throw error;
  }
}

/** Maps the index of each `(` and `/*+` to the index of its closing token. */
function* matchBrackets(tokens: readonly Token[]): Steps<Map<number, number>> {
  const closers = new Map<number, number>();
  const open: number[] = [];
  for (let index = 0; index < tokens.length; index++) {
    if (index % TOKENS_PER_STEP === 0) yield;
    const text = unquoted(tokens[index]);
    if (text === "(" || text === "/*+") open.push(index);
    if (text !== ")" && text !== "*/") continue;
    const opener = open.pop() ?? -1;
    if (unquoted(tokens[opener]) !== (text === ")" ? "(" : "/*+"))
      throw new NotReadOnlyError(`a ${text} closes nothing`);
    closers.set(opener, index);
  }
  if (open.length > 0) throw new NotReadOnlyError("a bracket is not closed");
  return closers;
}

function checkStart(tokens: readonly Token[], closers: ReadonlyMap<number, number>): void {
  const textAt = (index: number): string => unquoted(tokens[index]);
  // AS is optional, so a bracket after a bracket may be a definition as well as the main query.
  const isDefinition = (index: number): boolean => {
    const next = (closers.get(index) ?? Infinity) + 1;
    return next < tokens.length && !AFTER_QUERY.has(textAt(next));
  };
  let at = 0;
  if (textAt(at) === "EXPLAIN") at += EXPLAIN_MODES.has(textAt(1)) ? 2 : 1;
  if (INSPECTIONS.has(textAt(at))) return;

  while (textAt(at) === "(" || textAt(at) === "WITH") {
    if (textAt(at++) === "(") continue;
    // Skip the CTE definitions. The main statement follows the first closing bracket that does not continue the list.
    do {
      while (at < tokens.length && textAt(at) !== "(") at++;
      at = (closers.get(at) ?? at) + 1;
    } while (WITHIN_CTE_LIST.has(textAt(at)) || isDefinition(at));
  }
  if (QUERY_STARTS.has(textAt(at))) return;
  throw new NotReadOnlyError(
    textAt(at) ? `${textAt(at).slice(0, 30)} does not start a query` : "it holds no query",
  );
}

function checkToken(tokens: readonly Token[], index: number, closers: ReadonlyMap<number, number>): void {
  const token = tokens[index]!;
  const [before, text, after] = [unquoted(tokens[index - 1]), unquoted(token), unquoted(tokens[index + 1])];
  // The dot of `1.` ends a number.
  const isQualified = before === ":" || (before === "." && !/^\d+$/.test(unquoted(tokens[index - 2])));

  if (WRITING_VERBS.has(text)) {
    // `MERGE(t)` is a join hint.
    const isHint = text === "MERGE" && after === "(";
    const isName = isHint || BEFORE_NAME.has(before) || AFTER_NAME.has(after) || index === tokens.length - 1;
    if (!isName || AFTER_WRITING_VERB.has(after))
      throw new NotReadOnlyError(`${text} may write; if it is a name, put it in backticks`);
  }
  if (text === "INTO" && !isQualified)
    throw new NotReadOnlyError("INTO may write; if it is a name, put it in backticks");
  // A join's USING has a list of columns. TRANSFORM's, MAP's and REDUCE's has a script.
  if (text === "USING" && after !== "(" && !isQualified) throw new NotReadOnlyError("USING may run a script");
  if (after !== "(") return;

  checkCall(tokens, index + 1, closers);
  if (text === "WITH") checkTableOptions(tokens, index + 1, closers);
  const isComputed = token.text === "IDENTIFIER" && unquoted(tokens[closers.get(index + 1)! + 1]) === "(";
  if (isComputed || token.kind === "string")
    throw new NotReadOnlyError("it calls a function whose name is computed or quoted");
}
