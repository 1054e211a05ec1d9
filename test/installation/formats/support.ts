import { defineFile, InstallationError, MockInstallation } from "dbx-tools-config/installation";
import { z } from "zod";

export const FORMATS = ["json", "yml", "csv"] as const;
export type Extension = (typeof FORMATS)[number];

export function load(
  extension: Extension,
  schema: z.ZodType,
  content: string | Uint8Array,
): Promise<unknown> {
  const file = `a.${extension}`;
  return new MockInstallation({ [file]: content }).load(defineFile({ file, schema }));
}

export async function loadWithWarnings(
  extension: Extension,
  schema: z.ZodType,
  content: string | Uint8Array,
  decimalMark?: "." | ",",
): Promise<{ value: unknown; warnings: string[] }> {
  const file = `a.${extension}`;
  const warnings: string[] = [];
  const type = defineFile({ file, schema, decimalMark });
  const onWarning = (message: string): void => void warnings.push(message);
  const value = await new MockInstallation({ [file]: content }).load(type, { onWarning });
  return { value, warnings };
}

/** The text that `save` writes. */
export async function saved(extension: Extension, schema: z.ZodType, value: unknown): Promise<string> {
  const file = `a.${extension}`;
  const installation = new MockInstallation();
  await installation.save(defineFile({ file, schema }), value);
  return Buffer.from(await installation.download(file)).toString();
}

export async function roundTrip(extension: Extension, schema: z.ZodType, value: unknown): Promise<unknown> {
  return load(extension, schema, await saved(extension, schema, value));
}

/** A schema with the one field `v` that every format can hold. */
export function table(field: z.ZodType): z.ZodType {
  return z.array(z.object({ id: z.int(), v: field }));
}

/** The code and the message of the `InstallationError` that `action` must end in. */
export async function failure(action: Promise<unknown>): Promise<string> {
  const result = await action.catch((error: unknown) => error);
  if (result instanceof InstallationError) return `${result.code} ${result.message}`;
  throw new Error("Expected an InstallationError.", { cause: result });
}
