/** What only a person can do about a failure. It depends on how the agent was connected. */
export interface Remedies {
  /** The request's settings are missing or wrong. */
  readonly settings: string;
  /** The token lacks a scope. */
  readonly scope: string;
  /** Completes "Rewrite it, or …" for a statement that writes. */
  readonly writes: string;
  /** Whether requests leave from the person's own machine, so that they can change its network. */
  readonly isLocal?: boolean;
}

export const USUAL_REMEDIES: Remedies = {
  settings: "No argument can fix this. Ask the user to correct this MCP server's headers.",
  scope: "Ask the user for one that has it.",
  writes: "ask the user to allow writes (--allow-writes).",
};
