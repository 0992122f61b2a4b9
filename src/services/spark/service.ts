import { availableParallelism } from "node:os";
import { UsageError } from "../../base/errors.js";
import type { SparkEndpoint } from "../../lab/endpoints.js";
import type { Fields } from "../../lab/settings/settings.js";
import { memoryLimitBytes } from "../../lab/settings/settings.js";
import { defineService } from "../define.js";
import { CHECK_TIMEOUT_MS } from "../service.js";

const MASTER_PORT = { name: "master", title: "The Spark master", port: 7077 };

const section = ({ section, url, text, size, count, mapping, word }: Fields) =>
  section({
    url: url("sc", "spark").describe("Your own Spark, as sc://host:15002 or spark://host:7077."),
    token: text.describe("For a Connect server of your own."),
    memory: size.describe(
      "A driver's heap, as 1500m or 4g. The default is 1 GB plus 256 MB a core, up to a quarter of the machine, and at least 768 MB.",
    ),
    executorMemory: size.describe("The heap of each worker's executor. The default follows the machine too."),
    cores: count
      .min(1)
      .describe("Task slots, shared out among the workers if there are any. The default is all cores."),
    partitions: count
      .min(1)
      .describe(
        "Shuffle partitions of every job. The default is Spark's 200, and 4 in a stream with state. The lab's own jobs have as many as cores or workers, up to 16.",
      ),
    conf: mapping(word).describe("Any Spark settings. They override the lab's own."),
  });

declare module "../../lab/settings/settings.js" {
  interface ServiceSettings {
    spark: SectionOf<typeof section> & Required<Omit<SectionOf<typeof section>, "url" | "token" | "partitions">>;
  }
}

export const sparkService = defineService<SparkEndpoint, ReturnType<typeof section>>({
  name: "spark",
  title: "Spark",
  port: 15002,
  settings: section,
  withDefaults(given, { workers }) {
    if (workers > 0 && given.url) {
      throw new UsageError("bad-setting", "workers starts a cluster of the lab's own, but spark.url names another.");
    }
    const cores = given.cores ?? availableParallelism();
    return {
      memory: defaultMemory(cores),
      executorMemory: defaultMemory(cores / (workers || 1), workers),
      cores,
      conf: {},
      ...given,
    };
  },
  outside({ spark: { url, token, cores } }) {
    if (!url?.startsWith("sc:")) return undefined;
    const inUrl = /;token=([^;]*)/.exec(url)?.[1];
    return {
      remote: url.replace(/;token=[^;]*/, "").replace(/\/$/, ""),
      token: token ?? (inUrl && decodeURIComponent(inUrl)),
      master: `local[${cores}]`,
    };
  },
  async endpoint({ settings, secrets, claim }) {
    const { bind, advertise, workers, spark } = settings;
    const { claimPort } = await import("../../lab/ports.js");
    // With a token, PySpark insists on TLS for any host but this very name.
    const host = ["127.0.0.1", "0.0.0.0"].includes(bind) ? "localhost" : advertise;
    const own =
      workers > 0 ? `spark://${advertise}:${await claimPort(MASTER_PORT, settings)}` : `local[${spark.cores}]`;
    return { remote: `sc://${host}:${await claim()}`, token: secrets.spark, master: spark.url ?? own };
  },
  shown: ({ remote }) => remote,
  variables: ({ remote, token }) => ({
    SPARK_REMOTE: token ? `${remote}${remote.includes(";") ? "" : "/"};token=${encodeURIComponent(token)}` : remote,
  }),
  secrets: ({ token }) => [token],
  launch: async (lab, context) => (await import("./connect-server.js")).launchConnectServer(lab, context),
  check: async (endpoint) => (await import("./connect-probe.js")).checkSpark(endpoint),
  // Even an external server keeps the usual limit, since it is slow to answer its first query.
  timing: { checkTimeoutMs: CHECK_TIMEOUT_MS },
  companions: { ports: [MASTER_PORT], plan: async (lab) => (await import("./cluster.js")).clusterServices(lab) },
});

/** The heap of each of `count` JVMs, which together take at most a quarter of the machine. */
function defaultMemory(cores: number, count = 1): string {
  const shareMb = memoryLimitBytes() / 4 / 2 ** 20 / (count || 1);
  return `${Math.round(Math.max(768, Math.min(1024 + 256 * cores, shareMb)))}m`;
}
