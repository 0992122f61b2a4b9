import { createHash, randomBytes } from "node:crypto";
import { lstatSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { s3Client } from "../../../src/lab/clients.js";
import { inDatabase } from "../../../src/sandbox/tables/dump.js";
import { withTopics } from "../../../src/services/kafka/topics.js";
import { lab } from "../scenario/project.js";

export const uniqueName = () => `sandbox_${randomBytes(4).toString("hex")}`;

export const sql = (text: string, database = "main_db", on = lab) =>
  inDatabase(on.endpoints.postgres.url, database, async (client) => {
    await client.query("set search_path = public");
    return [await client.query({ text, rowMode: "array" })].flat().at(-1)!.rows;
  });

/** Everything in the lab and in these folders, but the records of runs. */
export async function fingerprint(...folders: string[]) {
  const lines: string[] = [];
  const s3 = s3Client(lab.endpoints.s3);
  for (const { name: bucket } of await s3.listBuckets()) {
    lines.push(`bucket ${bucket}`);
    for await (const { name, etag, lastModified } of s3.listObjectsV2(bucket, "", true))
      if (!name.startsWith("runs/")) lines.push(`object ${bucket}/${name} ${etag} ${+lastModified}`);
  }
  for (const [database] of await sql("select datname from pg_database where not datistemplate")) {
    const tables = await sql(
      `select oid::regclass::text from pg_class where relkind = 'r' and (relnamespace::regnamespace::text !~ '^(pg_|information_schema|run_|lakelab)'
       or relname ~ '^(iceberg|registry)_')`,
      database,
    );
    for (const [table] of tables) {
      const rows = await sql(
        `select t::text from ${table} as t where t::text !~ 'run_|-[0-9a-f]{8}-' order by 1`,
        database,
      );
      // Old runs are pruned meanwhile, and the schemas of their topics with them.
      if (table !== "lakelab.registry_schemas") lines.push(`table ${database}.${table} ${digest(`${rows}`)}`);
    }
  }
  await withTopics(lab.endpoints.kafka, async (topics) => {
    for (const topic of (await topics.list()).filter((name) => !/-[0-9a-f]{8}$|^_lakelab/.test(name)))
      lines.push(`topic ${topic} ${JSON.stringify(await topics.offsets(topic))}`);
  });
  for (const folder of folders) {
    for (const path of readdirSync(folder, { recursive: true }).map((each) => join(folder, `${each}`))) {
      const found = lstatSync(path);
      lines.push(`file ${path} ${found.mode} ${found.mtimeMs} ${found.isFile() ? digest(readFileSync(path)) : ""}`);
    }
  }
  return lines.sort();
}

function digest(content: string | Buffer) {
  return createHash("sha256").update(content).digest("hex");
}
