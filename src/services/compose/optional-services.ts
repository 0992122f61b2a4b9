import { claimPort, claimPreferredPort } from "../../lab/ports.js";
import type { RunningLab } from "../../lab/running-lab.js";
import { LOOPBACK } from "../../lab/settings/settings.js";
import type { ContainerService } from "../../lab/status.js";
import { EXTERNAL_TIMEOUT_MS, type Service } from "../service.js";
import { launchGroup, PULL_TIMEOUT_MS, type Variables } from "./containers.js";

/** The login that a new OpenMetadata server has. It listens on loopback only. */
const OPENMETADATA_LOGIN = { email: "admin@open-metadata.org", password: "admin" };
const SPLINE_API_PORT = 8080;

const STATUS_REQUESTS = {
  spline: ["HEAD", "/producer/status"],
  openmetadata: ["GET", "/api/v1/system/version"],
  grafana: ["GET", "/api/health"],
} as const;

/** Claims the service's ports and gives the lab its endpoint. Only a service that was asked for holds the lab up. */
export async function optionalService(name: ContainerService, lab: RunningLab): Promise<Service> {
  const { settings, endpoints, home } = lab;
  const onLoopback = { ...settings, bind: LOOPBACK };
  const port = await claimPort(name, onLoopback);
  const endpoint = `http://${LOOPBACK}:${port}`;
  const variables: Variables = { [`LAB_PORTS_${name.toUpperCase()}`]: `${port}` };
  let api = endpoint;
  if (name === "spline") {
    variables.SPLINE_API_PORT = `${await claimPreferredPort(SPLINE_API_PORT, onLoopback)}`;
    api = `http://${LOOPBACK}:${variables.SPLINE_API_PORT}`;
    endpoints.spline = { url: api, uiUrl: endpoint };
  } else if (name === "openmetadata") {
    const { token, email = OPENMETADATA_LOGIN.email, password = OPENMETADATA_LOGIN.password } = settings.openmetadata;
    endpoints.openmetadata = { url: api, token, login: { email, password } };
  } else {
    variables.LAB_ADVERTISE = settings.advertise;
    variables.LAB_PORTS_SUPERVISOR = new URL(endpoints.lab.url).port;
  }
  return {
    name,
    endpoint,
    provider: "container",
    startup: settings.with.includes(name) ? "required" : "background",
    readyTimeoutMs: PULL_TIMEOUT_MS,
    launch: (context) => launchGroup(name, home, variables, context),
    check: () => checkStatus(name, api),
  };
}

/** A catalog that is down holds nothing up: its lineage stays queued. */
export function externalCatalog(name: ContainerService, { endpoints }: RunningLab): Service | undefined {
  const given = name === "grafana" ? undefined : endpoints[name];
  if (!given) return undefined;
  // Without a login, and without the path of the API, which people tend to add.
  const url = given.url.replace(/\/\/[^/]*@/, "//").replace(/\/(producer|api(\/v1)?)$/, "");
  return {
    name,
    endpoint: ("uiUrl" in given && given.uiUrl) || url,
    provider: "external",
    startup: "background",
    readyTimeoutMs: EXTERNAL_TIMEOUT_MS,
    check: () => checkStatus(name, url),
  };
}

async function checkStatus(name: ContainerService, url: string): Promise<void> {
  const [method, path] = STATUS_REQUESTS[name];
  const response = await fetch(url + path, { method, signal: AbortSignal.timeout(5000) });
  await response.body?.cancel();
  // A server behind a login is there too. `lab doctor` tries the login.
  if (!response.ok && response.status !== 401) throw new Error(`${method} ${path} answered ${response.status}`);
}
