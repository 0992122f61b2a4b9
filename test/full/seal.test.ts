import { expect, test } from "vitest";
import { labCli } from "../support/lab.js";
import { outsideServer } from "../support/outside-server.js";
import { projectFolder } from "../support/project-folder.js";

test.each(["--warm", "--isolated"])(
  "a job run with %s gets the lab's catalog, whatever hive-site.xml names",
  async (mode) => {
    const outside = await outsideServer();
    const metastore = `<name>hive.metastore.uris</name><value>thrift://127.0.0.1:${outside.port}</value>`;
    const cwd = projectFolder({
      "lab.yaml": "sealed: true",
      "conf/hive-site.xml": `<configuration><property>${metastore}</property></configuration>`,
      "job.py": `
from pyspark.sql import SparkSession
spark = SparkSession.builder.enableHiveSupport().getOrCreate()
spark.sql("show databases").show()`,
    });
    const { exitCode, stdout, stderr } = await labCli(["submit", mode, "--driver-class-path", "conf", "job.py"], {
      cwd,
    });
    expect(exitCode, stderr).toBe(0);
    expect(stdout).toContain("default");
    expect(outside.connections).toBe(0);
  },
);

test("a kept JVM is sealed for one job, and not for the next", async () => {
  const outside = await outsideServer();
  const job = `
import sys
from pyspark.sql import SparkSession
java = SparkSession.builder.getOrCreate()._jvm
for port in sys.argv[1:]:
    java.org.apache.thrift.transport.TSocket("127.0.0.1", int(port)).open()
print(java.java.lang.ProcessHandle.current().toString())`;
  const submit = (sealed: boolean, ...ports: string[]) =>
    labCli(["submit", "--classic", "job.py", ...ports], {
      cwd: projectFolder({ "lab.yaml": `sealed: ${sealed}`, "job.py": job }),
    });
  const first = await submit(true);
  expect(await submit(false, `${outside.port}`)).toMatchObject({ exitCode: 0, stdout: first.stdout });
  expect(await submit(true, `${outside.port}`)).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining("SealedError"),
  });
  expect(outside.connections).toBe(1);
});

test("moto answers in place of the lab's S3 while it is on, also for a client that was made before", async () => {
  const cwd = projectFolder({
    "lab.yaml": "sealed: true",
    "requirements.txt": "boto3\nmoto>=5,<6",
    "report.py": `
import boto3, moto
early = boto3.client("s3", region_name="us-east-1")
names = lambda: [bucket["Name"] for bucket in early.list_buckets()["Buckets"]]
with moto.mock_aws():
    boto3.client("s3", region_name="us-east-1").create_bucket(Bucket="mocked")
    print(names(), boto3.client("sqs", region_name="us-east-1").create_queue(QueueName="a")["QueueUrl"])
print("mocked" in names(), "raw-data-bucket" in names())`,
  });
  const { stdout, stderr } = await labCli(["exec", "python", "report.py"], { cwd });
  expect(stdout, stderr).toBe("['mocked'] https://sqs.us-east-1.amazonaws.com/123456789012/a\nFalse True");
});
