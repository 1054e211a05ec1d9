// Recognizes a binary file by its first bytes.

const SAMPLE_LENGTH = 8000;
const SIGNATURES: readonly (readonly [start: string, kind: string])[] = [
  ["%PDF-", "a PDF"],
  ["PAR1", "Parquet"],
  ["ORC", "ORC"],
  ["Obj\x01", "Avro"],
  ["PK\x03\x04", "a ZIP archive, such as .xlsx, .docx, .jar or .whl"],
  ["\x1f\x8b", "gzip"],
  ["\x89PNG", "a PNG image"],
  ["\xff\xd8\xff", "a JPEG image"],
  ["GIF8", "a GIF image"],
];

/** Control characters alone prove nothing: Hive separates fields with them, and logs have colour codes. */
export function isBinary({ text, hasInvalidBytes }: { text: string; hasInvalidBytes: boolean }): boolean {
  const sample = text.slice(0, SAMPLE_LENGTH);
  if (sample.includes("\0") || sample.startsWith("%PDF-")) return true;
  return hasInvalidBytes && (sample.match(/[^\P{Cc}\s]/gu)?.length ?? 0) > sample.length / 20;
}

export function describeBinary(head: Buffer): string {
  const kind = SIGNATURES.find(([start]) => head.toString("latin1", 0, start.length) === start)?.[1];
  return `It is binary${kind ? ` (${kind})` : ""}, so its content is not shown.`;
}
