import { generate } from "selfsigned";
import { AZURE_CLOUDS } from "./azure.ts";
import { STORAGE_NAMES } from "./storage.ts";

// All but the first two lead here only through a `FakeProxy`.
const NAMES = [
  "localhost",
  "accounts.localhost",
  "*.cloud.databricks.com",
  "*.cloud.databricks.mil",
  ...STORAGE_NAMES,
  ...Object.values(AZURE_CLOUDS).flatMap(({ workspace, login, resourceManager }) => [
    workspace,
    login,
    resourceManager,
  ]),
];

// A worker loads this module anew for each test file.
const worker = globalThis as { certificate?: Promise<{ key: string; cert: string }> };

/** A self-signed certificate for loopback, made once per process. */
export function loopbackCertificate(): Promise<{ key: string; cert: string }> {
  const altNames = [
    ...NAMES.map((value) => ({ type: 2, value }) as const),
    { type: 7, ip: "127.0.0.1" },
  ] as const;
  return (worker.certificate ??= generate([{ name: "commonName", value: "fake-workspace" }], {
    algorithm: "sha256",
    extensions: [{ name: "subjectAltName", altNames: [...altNames] }],
  }).then(({ private: key, cert }) => ({ key, cert })));
}
