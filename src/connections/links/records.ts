// A link as it is stored. A field may be added here, but never renamed.
import type { ToolSelection } from "../../tools/selection.ts";

export interface LinkRecord extends ToolSelection {
  readonly id: string;
  readonly connectionId: string;
  readonly tokenHash: string;
  readonly apiTokenHash?: string | undefined;

  readonly createdAt: number;
  readonly expiresAt?: number | undefined;
}
