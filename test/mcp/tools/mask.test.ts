import type { compute, jobs } from "@databricks/sdk-experimental";
import { expect, test } from "vitest";
import { cluster } from "../../fake-workspace/clusters.ts";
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

test("a secret parameter is masked in the job, in run_job's answer and in the run", async () => {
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
