import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { EXTENSION_JAR } from "../../../src/toolchain/extension-part.js";
import { testToolchain } from "../../support/lab.js";
import { tempDir } from "../../support/temp.js";

const PROGRAM = `
public class Probe {
  public static void main(String[] args) throws Exception {
    org.apache.hadoop.conf.Configuration hadoop = new org.apache.hadoop.conf.Configuration(false);
    hadoop.set("fs.s3a.endpoint", "minio:9000");
    hadoop.set("fs.s3a.secret.key", "theirs");
    System.out.println(hadoop.get("fs.s3a.endpoint") + " " + hadoop.get("fs.s3a.secret.key"));
    System.out.println(new org.apache.hadoop.fs.Path("/mounted/data/a.csv"));
    System.out.println(new org.apache.spark.SparkConf(false).set("a.bootstrap.servers", "kafka:29092").get("a.bootstrap.servers"));
    System.out.println(org.apache.spark.sql.catalyst.util.CaseInsensitiveMap$.MODULE$.apply(
      new scala.collection.immutable.Map.Map1("url", "jdbc:postgresql://db/shop")));
    System.out.println(org.apache.kafka.clients.ClientUtils.parseAndValidateAddresses(java.util.Collections.singletonList("kafka:29092"), "use_all_dns_ips"));
    try {
      new org.postgresql.Driver().connect("jdbc:postgresql://" + args[0] + "/shop", new java.util.Properties());
    } catch (Exception ignored) {}
  }
}`;

test("the agent gives a jar the project's aliases, logins, paths and seal", async ({ onTestFinished }) => {
  const { javaHome, sparkJars, sparkClassPath } = await testToolchain();
  const outside = createServer((socket) => socket.destroy()).listen(0, "127.0.0.1");
  onTestFinished(() => void outside.close());
  await once(outside, "listening");
  const address = `127.0.0.1:${(outside.address() as AddressInfo).port}`;
  const source = join(tempDir(), "Probe.java");
  writeFileSync(source, PROGRAM);
  const rules = {
    aliases: { "minio:9000": "127.0.0.1:1", "kafka:29092": "127.0.0.1:2", "db:5432": "127.0.0.1:3" },
    reachable: ["localhost:1", "localhost:2", "localhost:3"],
    ...{ paths: { "/mounted/data": "/real" }, s3_url: "http://127.0.0.1:1", sealed: true },
  };
  const env = { LAKELAB_PROJECT: JSON.stringify(rules), LAKELAB_S3_SECRETS: '[["a", "labs"], ["b", "theirs"]]' };
  const agent = `-javaagent:${join(sparkJars, EXTENSION_JAR)}`;
  const args = [agent, "-cp", sparkClassPath, "org.codehaus.janino.SimpleCompiler", source, "Probe", address];
  const { stdout, stderr } = await execa(join(javaHome, "bin", "java"), args, { env, reject: false });

  expect(stdout.split("\n"), stderr).toEqual([
    "http://127.0.0.1:1 labs",
    "/real/a.csv",
    "127.0.0.1:2",
    "Map(url -> jdbc:postgresql://127.0.0.1:3/shop)",
    "[/127.0.0.1:2]",
  ]);
  expect(stderr).toContain(`SealedError: The job is sealed, and names ${address}`);
});
