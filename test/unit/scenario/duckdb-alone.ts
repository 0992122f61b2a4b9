import { afterAll } from "vitest";
import { LakeReader, type ReaderOptions } from "../../../src/datasets/query/lake-reader.js";
import type { RunningLab } from "../../../src/lab/running-lab.js";
import { testToolchain } from "../../support/lab.js";
import { tempDir } from "../../support/temp.js";

const opened: LakeReader[] = [];
afterAll(() => Promise.all(opened.splice(0).map((reader) => reader.close())));

/** The real reader with no lab behind it: its tables are those that a test creates. */
export async function openReader(options: Partial<ReaderOptions> = {}, s3Url?: string) {
  const s3 = { url: s3Url, accessKey: "a", secretKey: "b", region: "us-east-1" };
  const lab = {
    home: { temp: tempDir() },
    settings: {},
    endpoints: { s3 },
    toolchain: s3Url && (await testToolchain()),
  };
  const reader = await LakeReader.open(lab as RunningLab, { datasets: [], ...options });
  opened.push(reader);
  return reader;
}
