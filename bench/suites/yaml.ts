import assert from "node:assert/strict";
import { defineFile, MockInstallation } from "dbx-tools-config/installation";
import * as jsYaml from "js-yaml";
import { race } from "../measure.ts";
import type { Row } from "../report.ts";
import { TABLES, tables } from "../tables.ts";

// Just under 10 MB.
const ROWS = 130_000;

const Tables = defineFile({ file: "tables.yml", schema: TABLES });

export default async function yamlSuite(): Promise<Row[]> {
  const rows = tables(ROWS);
  const installation = new MockInstallation();
  await installation.save(Tables, rows);
  assert.deepEqual(await installation.load(Tables), rows);
  const text = Buffer.from(await installation.download(Tables.file)).toString();
  await installation.upload("empty.yml", "[]");
  await installation.upload("deep.yml", `${text}- ${"[".repeat(200)}`);

  const { plainLoad, plainSave, load, save, reject, least } = await race(
    {
      plainLoad: () => jsYaml.load(text),
      plainSave: () => jsYaml.load(jsYaml.dump(rows)),
      load: () => installation.load(Tables),
      save: () => installation.save(Tables, rows),
      least: () => installation.load(Tables, { filename: "empty.yml" }),
      reject: () =>
        assert.rejects(installation.load(Tables, { filename: "deep.yml" }), { code: "TOO_LARGE" }),
    },
    3,
  );
  return [
    {
      name: "load 10 MB of YAML / js-yaml",
      value: load,
      baseline: plainLoad,
      unit: "ms",
      target: { times: 2.5 },
    },
    {
      name: "save 10 MB of YAML / its dump and load",
      value: save,
      baseline: plainSave,
      unit: "ms",
      target: { times: 4 },
    },
    {
      name: "reject it, too deep at its end / loading []",
      value: reject,
      baseline: least,
      unit: "ms",
      target: { plus: 1000 },
    },
  ];
}
