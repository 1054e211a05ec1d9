// What a person agreed to. Narrowing a portal applies at once, and widening it needs their new consent.
import { allowedByAll, type ToolSelection } from "../../tools/selection.ts";
import type { PortalRecord, SignInRecord } from "./records.ts";

export function consentOf(portal: PortalRecord, signIn: SignInRecord): ToolSelection {
  return signIn.consent ?? originalSettingsOf(portal);
}

/** What a release that recorded no consent would have shown. It knew neither named tools nor later revisions. */
export function originalSettingsOf(portal: PortalRecord): ToolSelection {
  const { allowWrites, tags } = allowedByAll(portal.originalSettings ?? portal);
  return { allowWrites, tags };
}
