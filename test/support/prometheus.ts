import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa, execaSync } from "execa";
import { packagePath } from "../../src/base/package-root.js";
import { waitFor } from "../../src/base/wait.js";
import { tempDir } from "./temp.js";

export const hasPrometheus = ["prometheus", "promtool"].every(
  (program) => execaSync(program, ["--version"], { reject: false }).exitCode === 0,
);

export function promtoolCheck(metrics: string) {
  return execa("promtool", ["check", "metrics"], { input: metrics, reject: false, all: true });
}

/** A real Prometheus, with the configuration that Compose gives its own. */
export async function startPrometheus(labUrl: string) {
  const cwd = tempDir();
  copyFileSync(packagePath("compose/prometheus.yml"), join(cwd, "prometheus.yml"));
  writeFileSync(join(cwd, "targets.json"), JSON.stringify([{ targets: [new URL(labUrl).host] }]));
  const flags = ["--config.file=prometheus.yml", "--storage.tsdb.path=data", "--web.listen-address=127.0.0.1:0"];
  const server = execa("prometheus", flags, { cwd, reject: false });
  let log = "";
  server.stderr.on("data", (text) => {
    log += text;
  });
  const listening = () => /Listening on.*address=(127\.0\.0\.1:\d+)/.exec(log)?.[1];
  const address = await waitFor(listening, { timeoutMs: 60_000, what: "Prometheus" });
  return {
    async query(expression: string): Promise<{ metric: Record<string, string>; value: [number, string] }[]> {
      const answer = await fetch(`http://${address}/api/v1/query?query=${encodeURIComponent(expression)}`);
      return (await answer.json()).data.result;
    },
    async stop() {
      server.kill();
      await server;
    },
  };
}
