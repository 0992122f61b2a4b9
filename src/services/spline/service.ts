import type { SplineEndpoint } from "../../lab/endpoints.js";
import { claimPreferredPort } from "../../lab/ports.js";
import type { Fields } from "../../lab/settings/settings.js";
import { LOOPBACK } from "../../lab/settings/settings.js";
import { checkStatus, rootOf } from "../compose/http-status.js";
import { defineService } from "../define.js";

const API_PORT = 8080;

const section = ({ section, httpUrl }: Fields) =>
  section({
    url: httpUrl.describe("The REST server of a Spline of your own."),
    uiUrl: httpUrl.describe("Its UI, for lab status."),
  });

declare module "../../lab/settings/settings.js" {
  interface ServiceSettings {
    spline: SectionOf<typeof section>;
  }
}

export const splineService = defineService<SplineEndpoint, ReturnType<typeof section>>({
  name: "spline",
  title: "Spline",
  port: 8081,
  settings: section,
  outside: ({ spline: { url, uiUrl } }) => (url ? { url, uiUrl } : undefined),
  async endpoint({ settings, claim }) {
    const uiUrl = `http://${LOOPBACK}:${await claim()}`;
    return { url: `http://${LOOPBACK}:${await claimPreferredPort(API_PORT, settings)}`, uiUrl };
  },
  shown: ({ url, uiUrl }) => uiUrl ?? rootOf(url),
  variables: () => ({}),
  secrets: () => [],
  launch: undefined,
  containers: {
    names: ["spline-db", "spline-init", "spline", "spline-ui"],
    memoryBytes: 1.5 * 2 ** 30,
    variables: async ({ url, uiUrl = url }) => ({
      LAB_PORTS_SPLINE: new URL(uiUrl).port,
      SPLINE_API_PORT: new URL(url).port,
    }),
  },
  async check({ url, uiUrl }, { settings }) {
    await checkStatus("HEAD", url, "/producer/status");
    // The page is a container of its own, and can die alone.
    if (uiUrl && !settings.spline.url) await checkStatus("GET", uiUrl, "/");
  },
});
