import { existsSync } from "node:fs";
import { mkdir, mkdtemp, readFile, realpath } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { LabError } from "../base/errors.js";
import { allOver } from "../base/wait.js";
import { listRuns } from "../datasets/runs.js";
import { controlService } from "../lab/control.js";
import { openDoor } from "../lab/door.js";
import { sizeInBytes } from "../lab/resources.js";
import type { RunningLab } from "../lab/running-lab.js";
import { MIRROR_NAME, SANDBOX_PREFIX } from "../lab/sandbox-paths.js";
import { recordSandbox, removeAbandonedSandboxes } from "../lab/sandbox-records.js";
import { wallStrength } from "../lab/wall.js";
import { describeProject } from "../project/describe.js";
import { volumesOf } from "../project/volumes.js";
import { withDatabase } from "../services/postgres/with-database.js";
import { borrowLab } from "../services/supervision/launch.js";
import { Allowance, DEFAULT_COPY_LIMIT } from "./allowance.js";
import { copyError } from "./copy-error.js";
import { Mirror } from "./files/mirror.js";
import { refusedWrite } from "./files/refused-writes.js";
import { snapshotFiles } from "./files/snapshot.js";
import { sandboxNotes } from "./notes.js";
import { ObjectCopies } from "./objects/copies.js";
import { objectDoor } from "./objects/door.js";
import { ObjectOrigin } from "./objects/origin.js";
import type { PlacedRows } from "./rows.js";
import { aliasesOfLab, portsOf, rootsAround, sandboxSettings } from "./settings.js";
import type { Restore } from "./snapshot.js";
import { TableCopies } from "./tables/copies.js";
import { readTables } from "./tables/origin.js";
import { TopicCopies } from "./topics/copies.js";
import { topicDoor } from "./topics/door.js";

export interface SandboxRequest {
  /** A folder of the project. */
  cwd: string;
  /** False starts from the project's set-up alone, with none of the lab's data. */
  copiesLab: boolean;
  onNote?(note: string): void;
  signal?: AbortSignal;
}

/** A second lab that is thrown away. The user's lab and files are only read. */
export class Sandbox {
  lab!: RunningLab;
  files!: Mirror;
  objects!: ObjectCopies;
  tables!: TableCopies;
  topics!: TopicCopies;
  /** What the sandbox could not do for a job since the last restore. While there is any, a failure is not the job's. */
  trouble: LabError | undefined;
  /** By their places, the rows that `replaceRows` has put here. */
  placedRows = new Map<string, PlacedRows>();
  /** A folder for snapshots and whatever else the command needs until the sandbox ends. */
  scratch!: string;

  private constructor(
    readonly origin: RunningLab,
    private readonly request: SandboxRequest,
  ) {}

  /** The sandbox ends with `work`, or with this process, however that ends. */
  static async during<T>(
    origin: RunningLab,
    request: SandboxRequest,
    work: (sandbox: Sandbox) => Promise<T>,
  ): Promise<T> {
    const sandbox = new Sandbox(origin, request);
    const endings: (() => unknown)[] = [];
    try {
      await sandbox.#open(endings);
      return await work(sandbox);
    } finally {
      for (const end of endings.reverse()) await end();
    }
  }

  async snapshot(): Promise<Restore> {
    const folder = await mkdtemp(join(this.scratch, "snapshot-"));
    const stores = await allOver([this.objects, this.tables, this.topics].map((store) => store.snapshot(folder)));
    const restores = [...stores, snapshotFiles(this.files.mirror, folder)];
    const placedRows = new Map(this.placedRows);
    return async () => {
      this.placedRows = new Map(placedRows);
      await allOver(restores.map((restore) => restore()));
      this.trouble = undefined;
    };
  }

  /** Does `work` again, after `restore`, for as long as it turns out to have read tables whose rows were not here yet. */
  async untilCopied<T>(restore: Restore, work: () => Promise<T>): Promise<T> {
    for (;;) {
      const attempt = work();
      await attempt.catch(() => {});
      const copied = this.request.signal?.aborted ? [] : await this.tables.copyThoseRead();
      if (copied.length === 0) return attempt;
      this.request.onNote?.(`Starting again with the rows of ${copied.join(", ")}, which the job reads.`);
      await restore();
    }
  }

  /** Notes a write that the wall refused, from the log of a job that has ended, and what Postgres lacked for it. */
  async review(logFile: string, cwd: string, failure = ""): Promise<void> {
    const log = await readFile(logFile, "utf8").catch(() => "");
    this.trouble ??= refusedWrite(`${failure}\n${log}`, cwd, this.lab.home.root);
    await this.reviewTables();
  }

  async reviewTables(): Promise<void> {
    const hindrance = this.trouble ?? (await this.tables.hindrance());
    this.trouble ??= hindrance;
  }

  /** A text for the user, with the paths that the user knows. */
  readonly outside = (text: string): string => text.replaceAll(this.files.mirror, "");

  async #open(endings: (() => unknown)[]): Promise<void> {
    const { origin } = this;
    const { copiesLab, onNote, signal } = this.request;
    const cwd = await realpath(this.request.cwd);
    const project = await describeProject(cwd, undefined, origin.home.temp);
    await removeAbandonedSandboxes(origin.home);
    const folder = await mkdtemp(join(await realpath(tmpdir()), SANDBOX_PREFIX));
    endings.push(await recordSandbox(origin.home, folder));
    this.scratch = join(folder, "kept");
    await mkdir(this.scratch);
    this.files = new Mirror(join(folder, MIRROR_NAME));

    const onTrouble = (cause: unknown): void => {
      this.trouble ??= copyError("serve the job", cause);
    };
    const s3 = await openDoor(objectDoor(() => this.objects, onTrouble));
    endings.push(s3.close);
    const kafka = await openDoor(topicDoor(() => this.topics, onTrouble));
    endings.push(kafka.close);

    const roots = rootsAround(cwd);
    const volumes = join(copiesLab ? origin.home.services : "/lakelab", "volumes");
    const allowedPorts = portsOf([...project.allow, ...(origin.settings.allow ?? [])]);
    const settings = sandboxSettings(origin, folder, {
      mirror: this.files.mirror,
      roots,
      volumes: this.files.mirror + volumes,
      doors: { s3: s3.port, kafka: kafka.port },
      postgres: origin.endpoints.postgres,
      aliases: aliasesOfLab(origin),
      allowedPorts,
    });
    const starting = borrowLab(settings, undefined, signal).then(({ lab, release }) => {
      endings.push(release);
      return lab;
    });
    // The services start meanwhile.
    const [lab, wall, tables, runs] = await allOver([
      starting,
      wallStrength(origin.toolchain.python).then((strength) => {
        for (const root of [...roots, volumesOf(volumes, project.root)].filter(existsSync)) this.files.copy(root);
        // The lab itself makes Airflow's home there, which must not go through a link to the user's.
        this.files.ownFolder(volumesOf(volumes, project.root));
        return strength;
      }),
      copiesLab ? readTables(origin.endpoints.postgres.url, !origin.settings.postgres.url, this.scratch) : undefined,
      withDatabase(origin.endpoints, listRuns),
    ]);
    this.lab = lab;
    const own = lab.behindDoors as NonNullable<RunningLab["behindDoors"]>;
    const allowance = new Allowance(sizeInBytes(project.copyLimit ?? origin.settings.copyLimit ?? DEFAULT_COPY_LIMIT));
    const topics = { kafka: origin.endpoints.kafka, runs: runs.map(({ id }) => id) };
    this.objects = new ObjectCopies(
      own.s3,
      () => controlService(lab, "s3", "start"),
      copiesLab ? new ObjectOrigin(origin.endpoints.s3) : undefined,
      allowance,
    );
    this.topics = new TopicCopies(lab, own.kafka, copiesLab ? topics : undefined, allowance);
    this.tables = new TableCopies(lab.endpoints.postgres.url, tables, allowance, this.scratch);
    await this.tables.fill();
    const hasOutsideRegistry = copiesLab && Boolean(origin.settings.registry.url);
    for (const note of sandboxNotes(wall, { allowedPorts, hasOutsideRegistry })) onNote?.(note);
  }
}
