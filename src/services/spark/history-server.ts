import type { RunningLab } from "../../lab/running-lab.js";
import type { Service } from "../service.js";
import { startChild } from "../supervision/child.js";
import { sparkProcess } from "./jvm.js";

export function historyService(lab: RunningLab, port: number): Service {
  const args = [
    ...[`-Dspark.history.ui.port=${port}`, "-Dspark.history.fs.update.interval=2s", "-Dspark.port.maxRetries=0"],
    "org.apache.spark.deploy.history.HistoryServer",
  ];
  return {
    name: "history",
    provider: "native",
    startup: "on-demand",
    endpoint: `${lab.endpoints.lab.url}/history`,
    launch: async ({ log }) => startChild(await sparkProcess(lab, { memory: "768m", args }), log),
    async check() {
      const response = await fetch(`http://${lab.settings.advertise}:${port}/api/v1/applications`);
      if (((await response.json()) as unknown[]).length === 0 && !lab.settings.spark.url)
        throw new Error("it has not read the event logs yet");
    },
  };
}
