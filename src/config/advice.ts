// How an error spells the key that it asks for.
import type { KnownField, Setting } from "../core/index.ts";

export type Spell = (field: KnownField) => string;

export const asVariable: Spell = ({ envName, name }) => envName ?? name;

/** nginx drops a header whose name has an underscore. */
const asHeader: Spell = (field) =>
  `X_${asVariable(field)}`
    .toLowerCase()
    .replaceAll(/(?:^|_)(.)/g, (_, first: string) => `-${first.toUpperCase()}`)
    .slice(1);

/** A caller's `env` is taken to be headers, unless its keys are spelt as variables. */
export function spellingFor(layers: readonly (readonly Setting[])[]): Spell {
  return (field) => {
    const usesVariables = layers.flat().some(({ layer, key }) => layer === "env" && /^[A-Z_]+$/.test(key));
    return (usesVariables ? asVariable : asHeader)(field);
  };
}
