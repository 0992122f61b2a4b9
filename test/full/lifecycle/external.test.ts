import { join } from "node:path";
import { text } from "node:stream/consumers";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { postgresPool, s3Client } from "../../../src/lab/clients.js";
import { controlService } from "../../../src/lab/control.js";
import { Topics } from "../../../src/services/kafka/topics.js";
import { checksNotPassed } from "../../integration/jobs/run-scenario.js";
import { outsideKafka, outsidePostgres, outsideS3, systemPostgres } from "../../support/outside-services.js";
import { ownHome } from "../../support/own-lab.js";
import { logsWith } from "../../support/search-logs.js";

const startAll = () => Promise.all([outsideKafka(), outsideS3(), outsidePostgres(systemPostgres ?? "")]);

describe.skipIf(!systemPostgres)(
  "Kafka with SASL and TLS, S3 and the system's Postgres (needs Debian's postgresql)",
  () => {
    const { lab, json, up, running } = ownHome({ LAB_RUNS_KEEP: "1" });
    let [kafka, s3, postgres] = [] as unknown as Awaited<ReturnType<typeof startAll>>;
    let given: Record<string, string>;
    let topics: Topics;

    beforeAll(async () => {
      [kafka, s3, postgres] = await startAll();
      const { brokers, tls, sasl } = kafka.endpoint;
      given = {
        ...{ LAB_KAFKA_URL: brokers.join(), LAB_KAFKA_CA: tls.ca, LAB_POSTGRES_URL: postgres.endpoint.url },
        ...{ LAB_KAFKA_SASL_USERNAME: sasl.username, LAB_KAFKA_SASL_PASSWORD: sasl.password },
        ...{
          LAB_S3_URL: s3.endpoint.url,
          LAB_S3_ACCESS_KEY: s3.endpoint.accessKey,
          LAB_S3_SECRET_KEY: s3.endpoint.secretKey,
        },
      };
      topics = new Topics(kafka.endpoint);
      await topics.create([{ topic: "raw_financial_transactions" }]);
      await s3Client(s3.endpoint).makeBucket("raw-data-bucket");
      await s3Client(s3.endpoint).putObject("raw-data-bucket", "financial_data_delta/theirs.txt", "theirs");
      await postgresPool(postgres.endpoint).query("create table merchant_lookup as select 'theirs' as owner");
    });

    afterAll(async () => {
      await topics?.close();
      await Promise.all([kafka, s3, postgres].map((each) => each?.server.stop()));
    });

    it("names the service that refuses the login", async () => {
      const { exitCode, stderr } = await lab(["up", "--detach"], { ...given, LAB_KAFKA_SASL_PASSWORD: "wrong" });
      expect([exitCode, stderr]).toEqual([
        3,
        expect.stringMatching(/Kafka at 127.0.0.1:\d+ does not work.*authentication/i),
      ]);
    });

    it("passes end-to-end on them, and keeps their secrets out of logs, reports and lineage", async () => {
      const { services } = await up({ ...given, LAB_KAFKA_SASL_MECHANISM: "scram-sha-512" });
      const external = services.filter(({ provider }) => provider === "external");
      expect(external).toMatchObject(["kafka", "s3", "postgres"].map((name) => ({ name, state: "ready", pids: [] })));
      const result = await json(["run", "end-to-end", "--events", "200", "--seed", "7"]);
      // The AUC of so few rows is left unjudged.
      expect(checksNotPassed(result)).toMatchObject([{ name: "AUC on held-out rows", verdict: "skipped" }]);
      expect(result).toMatchObject({
        verdict: "pass",
        ledger: { stored: 400 },
      });

      const started = await running();
      const lineage = `${(await lab(["lineage", "export", "--format", "openlineage"])).stdout}`;
      expect(lineage).toContain("columnLineage");
      expect(await logsWith(started, "fs.s3a.secret.key")).toContain(".zstd");
      for (const secret of ["kafka-Secret-1", "s3-Secret-1", "ss word/1", "ss%20word"])
        expect([await logsWith(started, secret), lineage.includes(secret)], secret).toEqual(["", false]);
    });

    it("never stops them, and deletes only what it made", async () => {
      await expect(controlService(await running(), "kafka", "kill")).rejects.toThrow(/external/);
      const ofRuns = async () =>
        (await topics.list()).filter((topic) => JSON.stringify(topic).includes("raw_insurance_claims"));
      expect(await ofRuns()).toHaveLength(1);
      // The next run prunes the first.
      await json(["run", join(import.meta.dirname, "..", "..", "fixtures", "one-query.scenario.yaml")]);
      await expect.poll(ofRuns).toEqual([]);
      await json(["down", "--wipe"]);

      expect(await topics.offsets("raw_financial_transactions")).not.toEqual([]);
      expect(
        await text(await s3Client(s3.endpoint).getObject("raw-data-bucket", "financial_data_delta/theirs.txt")),
      ).toBe("theirs");
      expect((await postgresPool(postgres.endpoint).query("table merchant_lookup")).rows).toEqual([
        { owner: "theirs" },
      ]);
    });
  },
);
