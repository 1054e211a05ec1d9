import ts from "typescript";
import { escapeRegExp } from "./escape.ts";

/** Puts today's wording into the source of old tests, and notes which rewordings were of use. */
export class Reworder {
  readonly #rewordings: Record<string, string>;
  readonly #used = new Set<string>();
  readonly #inText: RegExp;
  readonly #inRegExp: RegExp;
  readonly #oldTexts: string[];

  constructor(rewordings: Record<string, string>) {
    this.#rewordings = rewordings;
    // One pass with the longest first, so that no rewording changes another's result or takes part of its text.
    this.#oldTexts = Object.keys(rewordings).toSorted((a, b) => b.length - a.length);
    const anyOf = (patternOf: (text: string) => string): RegExp =>
      new RegExp(this.#oldTexts.map((text) => `(${patternOf(text)})`).join("|") || "(?!)", "g");
    this.#inText = anyOf(escapeRegExp);
    // A regular expression may or may not have a backslash before a punctuation mark.
    this.#inRegExp = anyOf((text) => text.replace(/[^\w\s]/gu, (mark) => `\\\\?${escapeRegExp(mark)}`));
  }

  /** The old texts that no source has had. */
  get unused(): string[] {
    return this.#oldTexts.filter((text) => !this.#used.has(text));
  }

  /** Rewords a TypeScript or JSON file's strings and regular expressions. Titles stay, since they identify tests. */
  reword(fileName: string, source: string): string {
    // Parsing is slow, and most files have no old text.
    const mayHave = (text: string): boolean => text.split(/\W+/).every((word) => source.includes(word));
    if (!this.#oldTexts.some(mayHave)) return source;

    const file = ts.createSourceFile(fileName, source, ts.ScriptTarget.Latest, true);
    let result = "";
    let copiedTo = 0;
    const visit = (node: ts.Node): void => {
      if (isTitle(node) || ts.isImportDeclaration(node)) return;
      const literal = this.#rewordLiteral(node);
      if (literal !== undefined) {
        result += source.slice(copiedTo, node.getStart()) + literal;
        copiedTo = node.end;
      }
      ts.forEachChild(node, visit);
    };
    visit(file);
    return result + source.slice(copiedTo);
  }

  /** The node's new source, if it is a literal that changes. */
  #rewordLiteral(node: ts.Node): string | undefined {
    if (ts.isRegularExpressionLiteral(node)) return this.#replace(node.text, this.#inRegExp, escapeRegExp);
    if (!ts.isStringLiteral(node) && !ts.isTemplateLiteralToken(node)) return undefined;

    const text = this.#replace(node.text, this.#inText, (newText) => newText);
    if (text === undefined) return undefined;
    if (ts.isStringLiteral(node)) return JSON.stringify(text);
    const opening = node.getText()[0]!;
    const closing = ts.isTemplateHead(node) || ts.isTemplateMiddle(node) ? "${" : "`";
    // A recorded failure names its line, so the literal must keep its number of lines.
    let breaksLeft = node.getText().split("\n").length - 1;
    const escaped = text.replace(/[\\`$]/g, "\\$&").replaceAll("\n", () => (breaksLeft-- > 0 ? "\n" : "\\n"));
    return opening + escaped + "\\\n".repeat(Math.max(breaksLeft, 0)) + closing;
  }

  #replace(text: string, pattern: RegExp, escape: (newText: string) => string): string | undefined {
    const replaced = text.replace(pattern, (_, ...groups: unknown[]) => {
      const oldText = this.#oldTexts[groups.findIndex((group) => group !== undefined)]!;
      this.#used.add(oldText);
      return escape(this.#rewordings[oldText]!);
    });
    return replaced === text ? undefined : replaced;
  }
}

/** Whether the node is the first argument of a call such as `test(…)` or `describe.each(rows)(…)`. */
function isTitle(node: ts.Node): boolean {
  const call = node.parent;
  if (!call || !ts.isCallExpression(call) || call.arguments[0] !== node) return false;
  return call.arguments.length > 1 && /^(test|it|describe)\b/.test(call.expression.getText());
}
