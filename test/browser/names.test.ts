import { randomBytes } from "node:crypto";
import pLimit from "p-limit";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { s3Client } from "../../src/lab/clients.js";
import { labRequest } from "../../src/lab/control.js";
import { withTopics } from "../../src/services/kafka/topics.js";
import { listObjects } from "../../src/services/s3/buckets.js";
import { lab, project, run } from "../integration/scenario/project.js";
import { hasChromium } from "../support/chromium.js";
import { countOf, newPage, section, TOKEN, textOf, visit } from "./visit.js";

const unique = `web_${randomBytes(4).toString("hex")}`;

describe("objects", () => {
  const s3 = s3Client(lab.endpoints.s3);
  // It reads as a number too, and as another one.
  const bucket = `${100_000 + randomBytes(2).readUInt16BE()}.50`;
  const LONG = "x".repeat(220);
  const NAMES = ["0", "007", "0x1F", "1.50", "12345678901234567890", "false", " a+b (1)* ", LONG].sort();
  const namesIn = async () =>
    (await listObjects(lab.endpoints.s3, bucket)).flatMap((entry) => ("name" in entry ? entry.name : []));
  const put = (names: string[]) => {
    const inTurn = pLimit(8);
    return Promise.all(names.map((name) => inTurn(() => s3.putObject(bucket, name, name))));
  };
  beforeAll(async () => {
    await s3.makeBucket(bucket);
    await put(NAMES);
  });
  afterAll(async () => {
    await s3.removeObjects(bucket, await namesIn());
    await s3.removeBucket(bucket);
  });

  test("names that look like numbers are listed as they are, also where a page of the listing ends", async () => {
    expect(await namesIn()).toEqual(NAMES);
    expect(await labRequest(lab, "GET", "/api/v1/buckets")).toContain(bucket);
    const first = await s3.listObjectsV2Query(bucket, "", "", "/", 3, "");
    expect(first).toMatchObject({ isTruncated: true, objects: [{}, {}, { name: "007", size: 3 }] });
    const rest = await s3.listObjectsV2Query(bucket, "", first.nextContinuationToken, "/", 1000, "");
    expect(rest.objects.map(({ name }) => name)).toEqual(NAMES.slice(3));
    expect(await listObjects(lab.endpoints.s3, bucket, " a+b (1)*")).toMatchObject([{ name: " a+b (1)* " }]);
  });

  test.skipIf(!hasChromium)(
    "007 is downloaded, and a long name leaves its button in view (needs Chromium)",
    async () => {
      const page = await visit(
        await newPage({ viewport: { width: 1280, height: 720 } }),
        { view: "buckets", name: bucket },
        TOKEN,
      );
      const [download] = await Promise.all([page.waitForEvent("download"), page.getByLabel("Download 007").click()]);
      expect(download.suggestedFilename()).toBe("007");
      const { x, width } = (await page.getByLabel(`Download ${LONG}`).boundingBox())!;
      expect(x + width).toBeLessThan(1280);
      expect(await page.evaluate("document.querySelector('.table').scrollWidth")).toBeLessThan(1280);
    },
  );

  test.skipIf(!hasChromium)("a folder that does not exist is told from an empty one (needs Chromium)", async () => {
    await s3.putObject(bucket, "empty/", "");
    onTestFinished(() => s3.removeObject(bucket, "empty/"));
    const page = await visit(await newPage(), { view: "buckets", name: `${bucket}/empty/` }, TOKEN);
    await textOf(page.locator("main .note")).toBe("This folder is empty.");
    await visit(page, { view: "buckets", name: `${bucket}/emp` });
    await textOf(page.getByRole("alert")).toBe(`There is no folder s3://${bucket}/emp/.`);
  });
});

describe.skipIf(!hasChromium)("topics and tables (needs Chromium)", () => {
  const numbers = (count: number) => Array.from({ length: count }, (_, n) => JSON.stringify({ n })).join("\n");
  const runWith = async (count: number) => {
    const datasets = { [unique]: { topic: "numbers" }, many: { postgres: "many" } };
    const steps = [{ publish: { to: unique, file: "n.jsonl" } }, { load: { into: "many", from: "from range(60)" } }];
    return (await run(project({ "n.jsonl": numbers(count), "scenario.yaml": { datasets, steps } }))).run;
  };
  let [first, second] = ["", ""];
  beforeAll(async () => {
    first = await runWith(3);
    second = await runWith(25);
  });

  test("every topic is listed with its count, whoever made it", async () => {
    const foreign = `__${unique}`;
    const message = { partition: 1, timestamp: new Date(), key: null, value: Buffer.from("1"), headers: {} };
    await withTopics(lab.endpoints.kafka, async (topics) => {
      await topics.create([{ topic: foreign, partitions: 2 }]);
      await topics.write(foreign, [message]);
      await topics.empty(foreign);
      await topics.write(foreign, [message, { ...message, partition: 0 }]);
    });
    onTestFinished(() => withTopics(lab.endpoints.kafka, (topics) => topics.remove([foreign])));
    const page = await visit(await newPage(), { view: "topics" });
    await page.locator("tbody").waitFor();
    while (await page.locator(".more").isVisible()) await page.locator(".more").click();
    await textOf(page.locator("tbody")).toContain(`${foreign}\t\t2\t`);
    await textOf(page.locator("tbody")).toContain(`numbers-${first}\t${unique}\t3\t`);
    await textOf(page.locator("tbody")).not.toContain("__consumer_offsets");
    await visit(page, { view: "topics", run: second });
    await textOf(page.locator("tbody a")).toBe(`numbers-${second}`);
  });

  test("a logical name means the run's topic, or else the one written last, and a cut list says so", async () => {
    const page = await visit(await newPage(), { view: "topics", name: unique }, TOKEN);
    await textOf(page.locator("main")).toContain(`Kafka calls it numbers-${second}. Messages: 25`);
    await textOf(section(page, "Latest messages")).toContain("Only the latest 20 messages");
    await visit(page, { view: "topics", name: unique, run: first });
    await countOf(section(page, "Latest messages").locator("tbody tr")).toBe(3);
    await textOf(section(page, "Latest messages")).not.toContain("Only");
    expect(await labRequest(lab, "GET", `/api/v1/messages?topic=${unique}&run=${first}`)).toHaveLength(3);
    await visit(page, { view: "topics", name: "no-such-topic" });
    await textOf(page.getByRole("alert")).toContain('no topic "no-such-topic"');
  });

  test("a sample of a table says that there are more rows", async () => {
    const page = await newPage();
    const dataset = { name: "many", kind: "postgres", physical: { namespace: "postgres", name: "many" } };
    const json = { datasets: [{ ...dataset, columns: [], schemaVersions: [] }], edges: [], jobRuns: [] };
    await page.route("**/api/v1/lineage/graph*", (route) => route.fulfill({ json }));
    await visit(page, { view: "dataset", name: "many", run: first }, TOKEN);
    await textOf(section(page, "Sample rows")).toContain("Only the first 50 rows are shown");
  });
});
