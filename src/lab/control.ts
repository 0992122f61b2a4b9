import { type IncomingMessage, request } from "node:http";
import { text } from "node:stream/consumers";
import { LabError, messageOf, UsageError } from "../base/errors.js";
import { readJsonFile } from "../base/json-file.js";
import { isRunning, type ProcessIdentity } from "../base/processes.js";
import { homeLayout } from "./home.js";
import type { RunningLab } from "./running-lab.js";
import type { Settings } from "./settings/settings.js";
import type { LabStatus, ServiceAction, ServiceName } from "./status.js";

/** What the supervisor writes down for its clients. */
export interface LabState {
  supervisor: ProcessIdentity;
  lab: RunningLab;
}

/** The state of the home's supervisor, if that still runs. */
export async function readLabState({ home }: Pick<Settings, "home">): Promise<LabState | undefined> {
  const state = await readJsonFile<LabState>(homeLayout(home).state);
  return state && (await isRunning(state.supervisor)) ? state : undefined;
}

/** The lab that runs in this home. It may still be starting. */
export async function findLab(settings: Settings): Promise<RunningLab | undefined> {
  const lab = (await readLabState(settings))?.lab;
  if (!lab) return undefined;
  // Services keep the settings that they started with; the caller's own apply to its runs.
  const endpoints = { ...lab.endpoints, ...settings.addedEndpoints };
  const { runs } = settings;
  return { ...lab, endpoints, settings: { ...lab.settings, runs } };
}

export function fetchStatus(lab: RunningLab, { memory = false } = {}): Promise<LabStatus> {
  return labRequest(lab, "GET", `/api/status${memory ? "?memory=true" : ""}`, undefined, AbortSignal.timeout(30_000));
}

/** `start` and `restart` resolve once the service is ready; `kill` at once, and the lab then restarts it. */
export async function controlService(lab: RunningLab, name: ServiceName, action: ServiceAction): Promise<void> {
  await labRequest(lab, "POST", `/api/services/${name}/${action}`);
}

/** Calls a route of the supervisor with its token. A refusal is thrown as the error that the route threw. */
export async function labRequest<T = unknown>(
  lab: RunningLab,
  method: string,
  path: string,
  body?: unknown,
  signal?: AbortSignal,
): Promise<T> {
  const answer = await text(await openLabRequest(lab, method, path, body, signal));
  return answer ? JSON.parse(answer) : (undefined as T);
}

/** Uses node:http, since loading `fetch` would slow every command, and a proxy variable must not apply. */
export async function openLabRequest(
  { endpoints }: RunningLab,
  method: string,
  path: string,
  body?: unknown,
  signal?: AbortSignal,
): Promise<IncomingMessage> {
  const { url, token } = endpoints.lab;
  const headers = {
    authorization: `Bearer ${token}`,
    ...(body !== undefined && { "content-type": "application/json" }),
  };
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    request(url + path, { method, headers, signal, agent: false }, resolve)
      .on("error", (cause) => {
        const message = `The lab at ${url} does not answer: ${messageOf(cause)}.`;
        reject(new LabError("lab-unreachable", message, { hint: "Run `lab down`, then `lab up`.", cause }));
      })
      .end(body === undefined ? undefined : JSON.stringify(body));
  });
  const status = response.statusCode ?? 500;
  if (status < 400) return response;
  const {
    code = "lab-refused",
    message = `HTTP ${status}`,
    hint,
  } = await text(response)
    .then(JSON.parse)
    .catch(() => ({}));
  throw new (status === 400 ? UsageError : LabError)(code, message, { hint });
}
