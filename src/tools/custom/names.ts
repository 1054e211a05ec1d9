import { z } from "zod";

const MAX_NAME_LENGTH = 64;

/** The names that every model's API takes. */
export const ToolName: z.ZodString = z
  .string()
  .max(MAX_NAME_LENGTH, `may have ${MAX_NAME_LENGTH} characters at most`)
  .regex(/^[A-Za-z][\w-]*$/, "must start with a letter, and have only letters, digits, _ and -");
