// A password with a character that has a meaning in a URL, as generated ones often have.
import { warnOnce } from "../../util/warnings.ts";

export const ENCODE_PASSWORD = "If its password has / ? # or @, percent-encode them: / is %2F.";

/** `user:12/34@host` is valid, and names the host `user` and the port 12. */
export function hasSplitPassword(text: string): boolean {
  const url = URL.parse(text);
  return url !== null && !url.username && !url.password && `${url.pathname}${url.hash}`.includes("@");
}

export function warnOfSplitPassword(text: string): void {
  if (hasSplitPassword(text)) warnOnce(`A store's URL has an @ after its host. ${ENCODE_PASSWORD}`);
}
