import { once } from "node:events";
import { connect } from "node:net";
import { join } from "node:path";
import { waitFor } from "../../base/wait.js";
import { claimSparePort } from "../../lab/ports.js";
import type { RunningLab } from "../../lab/running-lab.js";
import type { Settings } from "../../lab/settings/settings.js";
import type { Service } from "../service.js";
import { startChild } from "../supervision/child.js";
import { sparkProcess } from "./jvm.js";

/** The Connect server keeps its executors, so a worker offers room for isolated jobs beside them. */
const EXECUTORS_PER_WORKER = 4;
const DAEMON_MEMORY = "256m";

interface MasterState {
  status: string;
  workers: { port: number; state: string }[];
}

/** A standalone master and `settings.workers` workers. */
export async function clusterServices(lab: RunningLab): Promise<Service[]> {
  const { settings, home, endpoints } = lab;
  if (settings.workers === 0) return [];
  const { master } = endpoints.spark;
  const pagePort = await claimSparePort(settings.bind);
  const readMaster = async (): Promise<MasterState> =>
    (await fetch(`http://${settings.advertise}:${pagePort}/json/`)).json() as Promise<MasterState>;
  const daemon = (name: string, port: number | string, page: number, ...rest: string[]) => {
    const address = ["--host", settings.advertise, "--port", `${port}`, "--webui-port", `${page}`];
    return sparkProcess(lab, { memory: DAEMON_MEMORY, args: [`org.apache.spark.deploy.${name}`, ...address, ...rest] });
  };

  const worker = async (number: number): Promise<Service> => {
    const [port, page] = [await claimSparePort(settings.bind), await claimSparePort(settings.bind)];
    const offer = [
      ...["--cores", `${executorCores(settings) * EXECUTORS_PER_WORKER}`],
      ...["--memory", settings.spark.executorMemory.replace(/\d+/, (size) => `${+size * EXECUTORS_PER_WORKER}`)],
      ...["--work-dir", join(home.temp, `worker-${number}`)],
    ];
    return {
      name: `worker-${number}`,
      provider: "native",
      startup: "required",
      endpoint: `http://${settings.advertise}:${page}`,
      async launch({ log, signal }) {
        await awaitMaster(lab, signal);
        return startChild(await daemon("worker.Worker", port, page, ...offer, master), log);
      },
      async check() {
        const { workers } = await readMaster();
        if (!workers.some((each) => each.port === port && each.state === "ALIVE"))
          throw new Error("the master does not list it");
      },
    };
  };

  return [
    {
      name: "master",
      provider: "native",
      startup: "required",
      endpoint: master,
      launch: async ({ log }) => startChild(await daemon("master.Master", new URL(master).port, pagePort), log),
      async check() {
        const { status } = await readMaster();
        if (status !== "ALIVE") throw new Error(`it is ${status}`);
      },
    },
    ...(await Promise.all(Array.from({ length: settings.workers }, (_, index) => worker(index + 1)))),
  ];
}

export function clusterConf({ settings, home }: RunningLab): Record<string, string | number | boolean> {
  if (settings.workers === 0) return {};
  return {
    // One executor on each worker. When a worker is lost, another takes over its share.
    "spark.executor.cores": executorCores(settings),
    "spark.cores.max": executorCores(settings) * settings.workers,
    "spark.executor.memory": settings.spark.executorMemory,
    // The data is in S3, so no executor is nearer to it than another.
    "spark.locality.wait": "0s",
    // Neither takes the cluster's secret.
    "spark.master.rest.enabled": false,
    "spark.ui.killEnabled": false,
    // A master that is restarted takes up its workers and applications again.
    "spark.deploy.recoveryMode": "FILESYSTEM",
    "spark.deploy.recoveryDirectory": join(home.temp, "master"),
    "spark.deploy.recoveryTimeout": "10s",
    "spark.deploy.maxExecutorRetries": -1,
    "spark.worker.cleanup.enabled": true,
    "spark.worker.cleanup.interval": 60,
    "spark.worker.cleanup.appDataTtl": 600,
  };
}

/** Whoever finds the master away tries again only after many seconds. */
export async function awaitMaster({ endpoints }: RunningLab, signal: AbortSignal): Promise<void> {
  const { hostname, port } = new URL(endpoints.spark.master);
  const answers = (): Promise<unknown> => {
    const socket = connect(Number(port), hostname);
    return once(socket, "connect").finally(() => socket.destroy());
  };
  await waitFor(answers, { timeoutMs: 120_000, signal, what: "the Spark master" });
}

function executorCores({ spark, workers }: Settings): number {
  return Math.ceil(spark.cores / workers);
}
