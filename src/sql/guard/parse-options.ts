// `ai_parse_document` writes images to a volume if its options name one.
import { itemsAt, unquoted, NotReadOnlyError, type Token } from "./tokens.ts";

const OUTPUT_OPTION = /path|output/i;

/** The indexes of an argument's top-level tokens. A nested bracket is represented by its opening token. */
type Argument = number[];

/** `opener` is the index of the call's bracket. */
export function checkParseOptions(
  tokens: readonly Token[],
  opener: number,
  closers: ReadonlyMap<number, number>,
): void {
  const textAt = (index: number | undefined): string => unquoted(tokens[index ?? -1]);
  const argumentsAt = (bracket: number): Argument[] => {
    const all = itemsAt(tokens, bracket, closers);
    // A star stands for many arguments.
    if (all.some((own) => textAt(own.at(-1)) === "*" || own.some((at) => textAt(at) === "EXCEPT")))
      throw unreadable();
    return all;
  };

  argumentsAt(opener).forEach((argument, position) => {
    const isNamed = textAt(argument[1]) === "=" && textAt(argument[2]) === ">";
    const value = isNamed ? argument.slice(3) : argument;
    if (isNamed ? tokens[argument[0]!]!.text === "CONTENT" : position === 0) return;
    if (value.length !== 2 || textAt(value[0]) !== "MAP" || textAt(value[1]) !== "(") throw unreadable();

    for (const key of argumentsAt(value[1]!).filter((_, index) => index % 2 === 0)) {
      const name = key.length === 1 ? tokens[key[0]!]!.literal : undefined;
      if (!name || !/^\w+$/.test(name)) throw unreadable();
      if (OUTPUT_OPTION.test(name))
        throw new NotReadOnlyError(`ai_parse_document's ${name.slice(0, 30)} writes files`);
    }
  });
}

function unreadable(): Error {
  return new NotReadOnlyError("ai_parse_document's options may write; give them as map('name', value)");
}
