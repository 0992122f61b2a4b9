import { defineService } from "../define.js";

export const historyService = defineService<{ url: string }>({
  name: "history",
  title: "The History Server",
  port: 18080,
  settings: undefined,
  outside: () => undefined,
  endpoint: async ({ settings, claim }) => ({ url: `http://${settings.advertise}:${await claim()}` }),
  // The supervisor starts it when this address is first opened.
  shown: (_, { endpoints }) => `${endpoints.lab.url}/history`,
  timing: { startup: "on-demand" },
  variables: () => ({}),
  secrets: () => [],
  async launch(lab, { log }) {
    const [{ sparkProcess }, { startChild }] = await Promise.all([
      import("./jvm.js"),
      import("../supervision/child.js"),
    ]);
    const port = new URL(lab.endpoints.history?.url ?? "").port;
    const args = [
      ...[`-Dspark.history.ui.port=${port}`, "-Dspark.history.fs.update.interval=2s", "-Dspark.port.maxRetries=0"],
      "org.apache.spark.deploy.history.HistoryServer",
    ];
    return startChild(await sparkProcess(lab, { memory: "768m", args }), log);
  },
  async check({ url }, { settings }) {
    const applications = (await (await fetch(`${url}/api/v1/applications`)).json()) as unknown[];
    if (applications.length === 0 && !settings.spark.url) throw new Error("it has not read the event logs yet");
  },
});
