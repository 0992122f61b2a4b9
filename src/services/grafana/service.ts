import { UsageError } from "../../base/errors.js";
import { isLoopback, LOOPBACK } from "../../lab/settings/settings.js";
import { checkStatus } from "../compose/http-status.js";
import { defineService } from "../define.js";

export const grafanaService = defineService<{ url: string }>({
  name: "grafana",
  title: "Grafana",
  port: 3000,
  settings: undefined,
  outside: () => undefined,
  endpoint: async ({ claim }) => ({ url: `http://${LOOPBACK}:${await claim()}` }),
  shown: ({ url }) => url,
  variables: () => ({}),
  secrets: () => [],
  launch: undefined,
  containers: {
    names: ["prometheus", "grafana"],
    variables: async ({ url }, { endpoints }) => ({
      LAB_PORTS_GRAFANA: new URL(url).port,
      LAB_PORTS_SUPERVISOR: new URL(endpoints.lab.url).port,
    }),
    review({ bind }) {
      if (!isLoopback(bind)) return;
      const problem = "Grafana's Prometheus runs in a container, which cannot reach a lab that listens on loopback.";
      throw new UsageError("bad-setting", problem, {
        hint: "Set bind (LAB_BIND) to an address of this machine that containers can reach, and s3.secretKey (LAB_S3_SECRET_KEY) to a secret of your own.",
      });
    },
  },
  check: ({ url }) => checkStatus("GET", url, "/api/health"),
});
