import type { compute, jobs } from "@databricks/sdk-experimental";
import { expect, test } from "vitest";
import { cluster } from "../fake-workspace/clusters.ts";
import { start } from "./harness.ts";

const SECRET = "hunter2";

async function shownTask(task: Partial<jobs.Task>) {
  const { result, workspace } = await start();
  workspace.jobs.add(7n, { tasks: [{ task_key: "a", ...task }] });
  return (await result("get_job", { job_id: 7 })).settings.tasks[0];
}

function withArguments(...parameters: string[]): Partial<jobs.Task> {
  return { spark_python_task: { python_file: "a.py", parameters } };
}

function expectMasked(shown: unknown, kept: string) {
  const text = JSON.stringify(shown);
  expect(text).not.toContain(SECRET);
  expect(text).toContain("***");
  expect(text).toContain(kept);
}

test.each<[compute.ClusterSpec, string]>([
  [{ spark_env_vars: { HARMLESS: SECRET } }, "HARMLESS"],
  [{ spark_conf: { "spark.executorEnv.HARMLESS": SECRET } }, "HARMLESS"],
  [{ spark_conf: { "javax.jdo.option.ConnectionPassword": SECRET } }, "ConnectionPassword"],
  [{ spark_conf: { "fs.azure.account.key.lake.dfs.core.windows.net": SECRET } }, "lake"],
  [{ spark_conf: { url: `jdbc:sqlserver://db;password=${SECRET};encrypt=true` } }, "encrypt=true"],
  [{ docker_image: { url: "shop/etl", basic_auth: { username: "ci", password: SECRET } } }, "shop/etl"],
])("%j is masked in a cluster and in a job", async (spec, kept) => {
  const { result, workspace } = await start();
  workspace.clusters.all.push(cluster("c", spec));
  workspace.jobs.add(7n, { job_clusters: [{ job_cluster_key: "c", new_cluster: spec }] });
  expectMasked(await result("get_cluster", { cluster_id: "c" }), kept);
  expectMasked(await result("get_job", { job_id: 7 }), kept);
  expectMasked(await shownTask({ new_cluster: spec }), kept);
});

test.each([
  [["--conf", `spark.hadoop.fs.azure.account.key.acct.dfs.core.windows.net=${SECRET}`], "acct"],
  [[`-Dfs.s3.awsAccessKeyId=${SECRET} -Xmx1g`], "-Xmx1g"],
  [[`--conf=fs.azure.sas.raw.acct.blob.core.windows.net=${SECRET}`], "acct"],
  [[`spark.conf.set("fs.azure.account.key.acct", "${SECRET}")`], "acct"],
  [[`os.environ["API_KEY"] = "${SECRET}"`], "API_KEY"],
  [[`token = '${SECRET}'`], "token"],
  [[`db:\n  password: ${SECRET}\n  port: 1`], "port: 1"],
  [[`spark.hadoop.fs.s3a.secret.key ${SECRET}`], "s3a"],
  [[`PWD={a;${SECRET}};UID=app`], "UID=app"],
  [[`password={{secrets/a/b}}${SECRET}`], "password"],
  [[JSON.stringify(JSON.stringify({ password: `a ${SECRET}`, day: 1 }))], "day"],
  [["--password", SECRET, "--day"], "--day"],
  [[`--db-password=${SECRET}`], "--db-password"],
  [[`load --password ${SECRET} --day 1`], "--day 1"],
  [[`SECRET_KEY=${SECRET} run`], "run"],
  [[`PASSWORD_PROD='a ${SECRET}' run`], "run"],
  [[`{"password": "a\\" ${SECRET}", "day": 1}`], "day"],
  [[`Authorization: Bearer ${SECRET}`], "Authorization"],
  [[`postgres://app:${SECRET}@db/shop`], "db/shop"],
  [[`postgres://app:p@${SECRET}@db/shop`], "db/shop"],
  [[`https://lake/file?sig=${SECRET}&sv=1`], "sv=1"],
])("the arguments %j are masked", async (parameters, kept) => {
  expectMasked(await shownTask(withArguments(...parameters)), kept);
});

test("a secret parameter is masked in the job, in run_job's result and in the run", async () => {
  const { result, workspace } = await start();
  workspace.jobs.add(7n, { parameters: [{ name: "db_password", default: SECRET }] });
  expectMasked(await result("get_job", { job_id: 7 }), "db_password");
  const started = await result("run_job", { job_id: 7, job_parameters: { db_password: SECRET } });
  expectMasked(started, "db_password");
  expectMasked(await result("get_job_run", { run_id: started.run_id }), "db_password");
  expect(workspace.jobs.runs[0]!.job_parameters).toEqual([{ name: "db_password", value: SECRET }]);
});

test("ordinary settings are left as they are", async () => {
  const task = {
    task_key: "refresh_tokens",
    description: "Fails with Unexpected token: x. Ask a@example.com about the password rules.",
    ...withArguments("--day", "1", "abfss://raw@lake.dfs.core.windows.net/a", "--bypass", "cache"),
  };
  expect(await shownTask(task)).toEqual(task);
});

/** A name and its value, in each place where the two can stand. */
function everywhere(name: string, value: string): Partial<jobs.Task> {
  return {
    notebook_task: { notebook_path: "/a", base_parameters: { [name]: value } },
    ...withArguments(
      `--${name}`,
      value,
      `${name}=${value}`,
      `-D${name}=${value}`,
      `run --${name} ${value}`,
      JSON.stringify({ [name]: value }),
    ),
  };
}

test.each([
  "pass",
  "spark.executorEnv.HARMLESS",
  "fs.s3.awsAccessKeyId",
  "client_secret_for_prod_eu",
  "api_tokens",
  "tokenizer_api_key",
])("%s is masked wherever it stands, unless it holds a reference", async (name) => {
  expectMasked(await shownTask(everywhere(name, SECRET)), name);
  const task = everywhere(name, "{{secrets/a/b}}");
  expect(await shownTask(task)).toMatchObject(task);
});

test.each(["max_tokens", "maxTokens", "secret_scope", "tokenizer", "token_url", "aws.credentials.provider"])(
  "%s is kept wherever it stands",
  async (name) => {
    const task = everywhere(name, "plain");
    expect(await shownTask(task)).toMatchObject(task);
  },
);

test("a variable that holds a reference is kept", async () => {
  const shown = await shownTask({ new_cluster: { spark_env_vars: { A: "{{secrets/a/b}}", B: SECRET } } });
  expect(shown.new_cluster.spark_env_vars).toEqual({ A: "{{secrets/a/b}}", B: "***" });
});

async function shownLog(logs: string): Promise<string> {
  const { result, workspace } = await start();
  const { run_id } = workspace.jobs.runs[0]!.tasks[0]!;
  workspace.jobs.outputs.set(run_id, { logs });
  return (await result("get_job_run_output", { run_id: String(run_id) })).logs;
}

test.each([
  "Unexpected token = 'FROM'",
  "Authorization: Bearer {{secrets/a/b}}",
  "InvalidTokenError: expired",
  "if token == other:",
  'password = dbutils.secrets.get("a", "b")',
])("the log line %j is kept", async (line) => {
  expect(await shownLog(line)).toBe(line);
});

test("colour codes are stripped, and hide no secret", async () => {
  const line = `\u001B[0;32m1\u001B[0m password \u001B[38;5;241;43m=\u001B[39m "${SECRET}"`;
  expect(await shownLog(line)).toBe("1 password = ***");
});

// Masking that was not linear would not end.
test.each(["token", "-token.", " ", 'pwd="', 'pwd=\\"', "pwd={", "://", "a: ", "\u001B[;"])(
  "a secret after 1 MB of %j is masked",
  async (filler) => {
    const log = await shownLog(`${filler.repeat(1e6 / filler.length)}" . "\n.\npassword=${SECRET}`);
    expect(log.slice(-12)).toBe("password=***");
  },
);

// Only the ends of so long a log are searched. Masking shrinks these, which brings the cuts into view.
test.each([0, 7, 19, 31])(
  "a huge log shows no part of a secret at a cut, when shifted by %i",
  async (shift) => {
    const long = `password="${`${SECRET} `.repeat(1000)}"\n`;
    const urls = `https://ada:${SECRET.repeat(60)}@example.com\n`.repeat(10);
    for (const lines of [long, urls]) {
      const gap = " ".repeat(shift * 13);
      const log = await shownLog(`first\n${gap}${lines.repeat(1e6 / lines.length)}${gap}last`);
      expect(log).toMatch(/^first\n.*characters cut.*last$/s);
      expect(log).not.toMatch(/hun|er2/);
    }
  },
);
