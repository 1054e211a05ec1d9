// A process that outlives a failed login reads its profile again, by when the file may name another identity.
import { type AuthSettings, setupError } from "../../auth/index.ts";
import { type AllParams, FIELD, fieldOfProfileKey, toParams } from "../../core/index.ts";
import { type Approved, readsProfile } from "../approved.ts";
import { readAuthSettings } from "../build-config.ts";
import { findIntended } from "./find.ts";

type Pin = Pick<AuthSettings, "profile" | "assumeGroupId">;

/** Like `readAuthSettings`, but it rejects any other profile, or role, than the first that it saw. */
export function pinnedSettingsReader(): typeof readAuthSettings {
  const pin: { profile?: string | undefined; role?: string | undefined } = {};
  function remember({ profile, assumeGroupId }: Pin): void {
    pin.profile ??= profile;
    if (profile === pin.profile) pin.role ??= assumeGroupId;
  }

  return async (approved) => {
    const settings = await readAuthSettings(approved).catch(async (error: unknown) => {
      remember(await intendedBy(approved));
      throw error;
    });
    remember(settings);
    const { profile, assumeGroupId, configFile } = settings;
    if (profile !== pin.profile)
      throw setupError(`The profile to use is no longer [${pin.profile}]. Restart to use another.`);
    if (assumeGroupId !== pin.role)
      throw setupError(
        `The group_id of [${profile}] in ${configFile} has changed. Restart to use the new setting.`,
      );
    return settings;
  };
}

/** A profile that cannot be used still names its role, which whoever mends it may drop. */
async function intendedBy({ settings, source }: Approved): Promise<Pin> {
  const given = toParams(settings) as AllParams;
  const section = readsProfile(source) && (await findIntended(given));
  if (!section) return {};
  const role = section.entries.find(
    ({ key, value }) => value && fieldOfProfileKey(key) === FIELD.assumeGroupId,
  );
  return { profile: section.name, assumeGroupId: given.assumeGroupId ?? role?.value };
}
