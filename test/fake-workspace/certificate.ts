import { generate } from "selfsigned";

let certificate: Promise<{ key: string; cert: string }> | undefined;

/** A self-signed certificate for loopback, made once per process. */
export function loopbackCertificate(): Promise<{ key: string; cert: string }> {
  const altNames = [
    { type: 2, value: "localhost" },
    { type: 2, value: "accounts.localhost" },
    { type: 7, ip: "127.0.0.1" },
  ] as const;
  return (certificate ??= generate([{ name: "commonName", value: "fake-workspace" }], {
    algorithm: "sha256",
    extensions: [{ name: "subjectAltName", altNames: [...altNames] }],
  }).then(({ private: key, cert }) => ({ key, cert })));
}
