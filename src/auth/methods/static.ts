// Credentials that are sent as they are, and ask no server.
import { bearer } from "../authenticator.ts";
import type { Method } from "../method.ts";

export const pat: Method = ({ settings: { host, token } }) => {
  if (!host || !token) return undefined;
  return async () => bearer(host, { accessToken: token, renewAt: Infinity });
};

export const basic: Method = ({ settings: { host, username, password } }) => {
  if (!host || !username || !password) return undefined;
  const encoded = Buffer.from(`${username}:${password}`).toString("base64");
  const headers = { authorization: `Basic ${encoded}` };
  return async () => ({ origin: host, headers, secrets: [password, encoded], renewAt: Infinity });
};
