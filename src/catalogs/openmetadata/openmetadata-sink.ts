import { join } from "node:path";
import type { ColumnMapping, DatasetNode } from "../../lineage/model.js";
import type { Catalog, EdgeQuery, JobSettings, Sink, Write } from "../sink.js";
import { type Access, OpenMetadataClient } from "./client.js";
import { datasetDraft } from "./drafts.js";
import { hasMapping, showsRun } from "./edge-details.js";
import { findColumn } from "./fields.js";
import { findListedTable } from "./listed-tables.js";
import { publishWrite } from "./publish.js";
import { Recorder } from "./recorder.js";

export const openMetadataSink: Sink = {
  name: "openmetadata",
  title: "OpenMetadata",

  catalogs({ openmetadata }, jobs, signal, home) {
    const refusalsFolder = home && join(home.own, "refused-logins");
    const own =
      openmetadata && ({ ...openmetadata, url: serverUrl(openmetadata.url), givenBy: "lab", refusalsFolder } as const);
    const servers = new Map<string, Access>(own && [[own.url, own]]);
    for (const { hostPort, jwtToken } of jobs) {
      if (!hostPort) continue;
      const url = serverUrl(hostPort);
      const token = jwtToken?.trim().replace(/^Bearer\s+/i, "");
      const hasOwnLogin = url === own?.url && (own.token || own.login);
      // The newest token serves all that waits for its server, so running a job again mends one that has expired.
      if (!hasOwnLogin && (token || !servers.has(url)))
        servers.set(url, { url, givenBy: "job", ...(token && { token }) });
    }
    return [...servers.values()].map((access) => new OpenMetadataCatalog(access, access.url === own?.url, signal));
  },

  async export(writes) {
    const recorder = new Recorder();
    for (const write of writes) await publishWrite(recorder, write);
    return [...recorder.requests];
  },
};

class OpenMetadataCatalog implements Catalog {
  readonly url: string;

  constructor(
    private readonly access: Access,
    private readonly takesEveryJob: boolean,
    private readonly signal: AbortSignal | undefined,
  ) {
    this.url = this.client().url;
  }

  takes({ hostPort }: JobSettings): boolean {
    return this.takesEveryJob || (hostPort !== undefined && serverUrl(hostPort) === this.access.url);
  }

  check(): Promise<string> {
    return this.client().check();
  }

  publish(write: Write): Promise<void> {
    return publishWrite(this.client(write.settings), write);
  }

  async readEdge(query: EdgeQuery): Promise<ColumnMapping[] | undefined> {
    const api = this.client(query.settings);
    const find = async (dataset: DatasetNode) =>
      (await findListedTable(api, dataset, query.settings)) ?? api.find(datasetDraft(dataset));
    const [from, to] = [await find(query.from), await find(query.to)];
    if (!from || !to || from.deleted || to.deleted) return undefined;
    const details = await api.findEdge(from, to);
    if (!details || !showsRun(details, query.run, query.job)) return undefined;
    return query.columns.filter((mapping) => {
      const [source, target] = [findColumn(from, mapping.from), findColumn(to, mapping.to)];
      return source && target && hasMapping(details.columnsLineage ?? [], source, target);
    });
  }

  private client({ timeout }: JobSettings = {}): OpenMetadataClient {
    const seconds = Math.min(Number(timeout), LONGEST_TIMEOUT_SECONDS);
    const timeoutMs = seconds > 0 ? Math.ceil(seconds * 1000) : undefined;
    return new OpenMetadataClient(this.access, { timeoutMs, signal: this.signal });
  }
}

const LONGEST_TIMEOUT_SECONDS = 600;

/** Jobs write `host:8585`, `http://host:8585` and `http://host:8585/api`. */
function serverUrl(given: string): string {
  const url = given.trim().replace(/(\/api(\/v1)?)?\/*$/, "");
  return /^https?:\/\//i.test(url) ? url : `http://${url}`;
}
