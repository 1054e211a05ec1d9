import { onTestFinished, vi } from "vitest";
import { startConnections } from "../../support/connections.ts";
import { gate } from "../../support/pooled.ts";
import { startWorkspace } from "../../support/workspace.ts";
import type { Place } from "./backend.ts";

export const TOKEN_PATH = "/oidc/v1/token";
export const HOUR_MS = 3_600_000;
export const PATIENTLY = { timeout: 20_000 };

/** A workspace, and connections to it that are stored in a new place. */
export async function setUp<Where extends Place>(newPlace: () => Promise<Where>) {
  const [place, workspace] = await Promise.all([newPlace(), startWorkspace()]);
  /** Another replica, or the same one after a restart. */
  const open = (options?: Parameters<typeof startConnections>[1]) =>
    startConnections(workspace, { store: place.store, ...options });
  const first = open();
  const { connections } = first;
  const principal = {
    host: workspace.url,
    grant: "client_credentials",
    ...workspace.identities.addServicePrincipal("robot"),
  } as const;

  return {
    ...first,
    place,
    workspace,
    open,
    principal,
    connectRobot: async () => (await connections.create(principal)).id,
    nameOf: async (id: string, through = connections) =>
      (await (await through.workspace(id)).currentUser.me()).userName,
    statusOf: async (id: string) => (await connections.get(id)).status,
    /** How many token requests had this `grant_type`. */
    requested: (grant: string) =>
      workspace.requests.filter(({ body }) => new URLSearchParams(String(body)).get("grant_type") === grant)
        .length,
    /** A user's connection whose access token has expired. */
    async connectExpired(this: void, ...who: Parameters<typeof first.connectUser>) {
      workspace.oauth.tokenLifetimeSeconds = 0.001;
      return first.connectUser(...who).finally(() => (workspace.oauth.tokenLifetimeSeconds = 3600));
    },
    /** Keeps the next token request waiting. Later ones get a response at once. */
    holdTokenRequest(this: void) {
      const [arrival, release] = [gate(), gate()];
      let isFirst = true;
      workspace.router.on(`POST ${TOKEN_PATH}`, async (call) => {
        if (isFirst) {
          isFirst = false;
          arrival.open();
          await release.opened;
        }
        return workspace.oauth.token(call);
      });
      onTestFinished(release.open);
      return { arrived: arrival.opened, release: release.open };
    },
  };
}

/** Moves the date for the current test, and no timer. */
export function travel(ms: number): void {
  vi.setSystemTime(Date.now() + ms);
  onTestFinished(() => void vi.useRealTimers());
}

/** Lets the test fire the timers that are set from here on. */
export function takeTimers(): void {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "Date"] });
  onTestFinished(() => void vi.useRealTimers());
}
