// A consent that is too long for its cookie. Each list of names goes as a bit for each name that it could have.
import { BUILT_IN_NAMES, type ToolSelection } from "../../tools/selection.ts";
import { hashOf } from "../secrets.ts";
import type { PortalRecord } from "./records.ts";

interface PackedNames {
  /** Identifies the list that the bits refer to. */
  readonly of: string;
  readonly bits: string;
}

/** An earlier release stores it as it is, so the packed lists have fields of their own, which mean nothing to a reader. */
export interface PackedConsent extends ToolSelection {
  readonly packedTools?: PackedNames | undefined;
  readonly packedCustomTools?: PackedNames | undefined;
}

export function packConsent(
  { tools, customTools, ...rest }: ToolSelection,
  portal: PortalRecord,
): PackedConsent {
  return {
    ...rest,
    ...(tools?.length && { packedTools: pack(tools, BUILT_IN_NAMES) }),
    ...(customTools?.length && { packedCustomTools: pack(customTools, portal.customTools ?? []) }),
  };
}

export function unpackConsent(
  { packedTools, packedCustomTools, ...rest }: PackedConsent,
  portal: PortalRecord,
): ToolSelection {
  return {
    ...rest,
    ...(packedTools && { tools: unpack(packedTools, BUILT_IN_NAMES) }),
    ...(packedCustomTools && { customTools: unpack(packedCustomTools, portal.customTools ?? []) }),
  };
}

function pack(names: readonly string[], candidates: readonly string[]): PackedNames {
  const bits = candidates.reduce(
    (sum, name, index) => (names.includes(name) ? sum | (1n << BigInt(index)) : sum),
    0n,
  );
  return { of: idOf(candidates), bits: bits.toString(16) };
}

/** If the list has changed during the sign-in, the bits could stand for other tools, so they stand for none. */
function unpack({ of, bits }: PackedNames, candidates: readonly string[]): string[] {
  if (of !== idOf(candidates)) return [];
  return candidates.filter((_, index) => (BigInt(`0x${bits}`) >> BigInt(index)) & 1n);
}

function idOf(candidates: readonly string[]): string {
  return hashOf(candidates.join(" ")).slice(0, 16);
}
