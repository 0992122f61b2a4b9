import { describe, expect, it } from "vitest";
import { homeLayout } from "../../../src/lab/home.js";
import { sizeInBytes } from "../../../src/lab/resources.js";
import type { RunningLab } from "../../../src/lab/running-lab.js";
import { javaOptionsConf } from "../../../src/services/spark/jvm.js";

const MB = 2 ** 20;

function youngMegabytes(conf: object, spark = {}) {
  const lab = { home: homeLayout("home"), settings: { spark }, toolchain: { classArchiveFlags: { spark: [] } } };
  const options = Object.entries(javaOptionsConf(lab as unknown as RunningLab, { ...conf }));
  return Object.fromEntries(options.map(([key, flags]) => [key, Number(/MaxNewSize=(\d+)/.exec(flags)?.[1]) / MB]));
}

describe("a JVM's young generation", () => {
  it("is a third of its own heap, up to a limit", () => {
    expect(youngMegabytes({ "spark.driver.memory": "480m", "spark.executor.memory": "8g" })).toEqual({
      "spark.driver.defaultJavaOptions": 160,
      "spark.executor.defaultJavaOptions": 300,
    });
  });

  it("is left alone where no heap is set, and on someone else's cluster", () => {
    expect(youngMegabytes({ "spark.sql.ansi.enabled": "false" })).toEqual({});
    expect(youngMegabytes({ "spark.executor.memory": "8g" }, { url: "spark://master:7077" })).toEqual({});
  });
});

describe("an amount of memory", () => {
  it.each(["2g", "2G", "2gb", "2048m", "2048", " 2097152k "])("%j is 2 GB", (size) => {
    expect(sizeInBytes(size)).toBe(2048 * MB);
  });

  it.each(["1.5g", "lots", "", "-1g"])("%j is refused", (size) => {
    expect(() => sizeInBytes(size)).toThrow(`"${size}" is not an amount of memory`);
  });
});
