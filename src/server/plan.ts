import { availableParallelism } from "node:os";
import type { Endpoints, KafkaEndpoint, SparkEndpoint } from "../lab/endpoints.js";
import { givenCatalogs } from "../lab/given-catalogs.js";
import { homeLayout } from "../lab/home.js";
import { claimPort } from "../lab/ports.js";
import type { RunningLab } from "../lab/running-lab.js";
import { loadSecrets, type Secrets } from "../lab/secrets.js";
import type { Settings } from "../lab/settings/settings.js";
import type { ServiceStatus } from "../lab/status.js";
import { planContainers } from "../services/compose/plan.js";
import { checkKafka, launchKafka } from "../services/kafka/kafka.js";
import { checkPostgres, launchPostgres } from "../services/postgres/postgres.js";
import { checkS3, launchS3 } from "../services/s3/s3.js";
import { CHECK_TIMEOUT_MS, EXTERNAL_TIMEOUT_MS, type Service } from "../services/service.js";
import { clusterServices } from "../services/spark/cluster.js";
import { checkSpark } from "../services/spark/connect-probe.js";
import { launchConnectServer } from "../services/spark/connect-server.js";
import { historyService } from "../services/spark/history-server.js";
import type { SupervisorOrders } from "../services/supervision/launch.js";

export interface LabPlan {
  lab: RunningLab;
  services: Service[];
  absent: ServiceStatus[];
  historyPort: number;
}

/** Decides who provides each service and where. Nothing is started yet. */
export async function planLab({ settings, toolchain }: SupervisorOrders): Promise<LabPlan> {
  const home = homeLayout(settings.home);
  const secrets = await loadSecrets(home);
  const endpoints = await chooseEndpoints(settings, secrets);
  const lab: RunningLab = { home, settings, toolchain, endpoints };
  const historyPort = await claimPort("history", settings);
  const postgres = new URL(endpoints.postgres.url);

  const core: Service[] = [
    {
      name: "kafka",
      endpoint: endpoints.kafka.brokers.join(","),
      ...provided(settings.kafka.url, (context) => launchKafka(lab, context)),
      check: () => checkKafka(endpoints.kafka),
    },
    {
      name: "s3",
      endpoint: endpoints.s3.url,
      ...provided(settings.s3.url, (context) => launchS3(lab, context)),
      check: () => checkS3(endpoints.s3),
    },
    {
      name: "postgres",
      endpoint: `postgresql://${postgres.host}${postgres.pathname}`,
      ...provided(settings.postgres.url, (context) => launchPostgres(lab, context)),
      check: () => checkPostgres(endpoints.postgres, !settings.postgres.url),
    },
    {
      name: "spark",
      endpoint: endpoints.spark.remote,
      ...provided(settings.spark.url?.startsWith("sc:"), (context) => launchConnectServer(lab, context)),
      check: () => checkSpark(endpoints.spark),
      // Even an external server keeps the usual limit, since it is slow to answer its first query.
      checkTimeoutMs: CHECK_TIMEOUT_MS,
    },
    ...(await clusterServices(lab)),
    historyService(lab, historyPort),
  ];
  const { services, absent } = await planContainers(lab, core);
  return { lab, historyPort, absent, services: staggered(services) };
}

/** Spark is the slowest, and needs about one core. Where there is just one more, Kafka and Postgres take turns on it. */
export function staggered(services: Service[], cores = availableParallelism()): Service[] {
  const natives = services.filter(({ provider }) => provider === "native").map(({ name }) => name);
  if (cores > 2 || !(["spark", "postgres", "kafka"] as const).every((name) => natives.includes(name))) return services;
  return services.map((service) => (service.name === "kafka" ? { ...service, after: "postgres" } : service));
}

function provided(
  external: unknown,
  launch: Service["launch"],
): Pick<Service, "provider" | "startup" | "launch" | "readyTimeoutMs" | "checkTimeoutMs"> {
  return external
    ? {
        provider: "external",
        startup: "required",
        readyTimeoutMs: EXTERNAL_TIMEOUT_MS,
        checkTimeoutMs: EXTERNAL_TIMEOUT_MS,
      }
    : { provider: "native", startup: "required", launch };
}

async function chooseEndpoints(settings: Settings, secrets: Secrets): Promise<Endpoints> {
  const address = async (name: Parameters<typeof claimPort>[0]): Promise<string> =>
    `${settings.advertise}:${await claimPort(name, settings)}`;
  const { s3, postgres } = settings;
  return {
    lab: { url: `http://${await address("supervisor")}`, token: secrets.lab },
    kafka: externalKafka(settings.kafka) ?? { brokers: [await address("kafka")] },
    s3: { ...s3, url: s3.url ?? `http://${await address("s3")}` },
    postgres: { url: postgres.url ?? `postgresql://lab:${secrets.postgres}@${await address("postgres")}/main_db` },
    spark: await sparkEndpoint(settings, secrets),
    ...givenCatalogs(settings),
  };
}

function externalKafka({ url, tls, ca, sasl }: Settings["kafka"]): KafkaEndpoint | undefined {
  if (!url) return undefined;
  return { brokers: url.replace("kafka://", "").split(/,\s*/), tls: (tls ?? ca) ? { ca } : undefined, sasl };
}

async function sparkEndpoint(settings: Settings, secrets: Secrets): Promise<SparkEndpoint> {
  const { url, token, cores } = settings.spark;
  const local = `local[${cores}]`;
  if (url?.startsWith("sc:")) {
    const inUrl = /;token=([^;]*)/.exec(url)?.[1];
    return {
      remote: url.replace(/;token=[^;]*/, "").replace(/\/$/, ""),
      token: token ?? (inUrl && decodeURIComponent(inUrl)),
      master: local,
    };
  }
  // With a token, PySpark insists on TLS for any host but this very name.
  const host = ["127.0.0.1", "0.0.0.0"].includes(settings.bind) ? "localhost" : settings.advertise;
  const own = settings.workers > 0 ? `spark://${settings.advertise}:${await claimPort("master", settings)}` : local;
  return { remote: `sc://${host}:${await claimPort("spark", settings)}`, token: secrets.spark, master: url ?? own };
}
