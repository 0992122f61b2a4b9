import { basename } from "node:path";
import { messageOf } from "../../base/errors.js";
import { emptySetUp, type ProjectSetUp } from "../project.js";
import { readComposeFiles } from "./file.js";
import { describeServer } from "./images.js";
import type { ComposeService } from "./service.js";
import { describeSetUp, describeSetUpScripts } from "./set-up-commands.js";

/** Where the project's own code runs. */
const RUNS_CODE = /spark|python|jupyter|notebook|conda|openjdk|temurin|(^|\/)(uv|ubuntu|debian|alpine|busybox)$/;
/** It has the project's code and variables too, but the lab does not do its work. */
const SCHEDULERS = /airflow|astro-runtime|dagster|prefect|mage/;
/** The lab's services need none of these. */
const NOT_NEEDED = /zookeeper|(^|\/)(mc|minio-client|aws-cli)$/;
/** They describe the container, or would undo the lab's set-up. */
const CONTAINERS_OWN =
  /^(PATH|HOME|USER|SHELL|TMPDIR|ENV_FILE|BASH_ENV|CLASSPATH|NODE_OPTIONS|(HTTPS?|ALL|NO)_PROXY|_?(JAVA|JDK|LD|DYLD|LAB|LAKELAB|PYSPARK|HADOOP|YARN|PIP)_.*|PYTHON(?!PATH$)[A-Z]+|SPARK_(HOME|MODE|REMOTE|USER|PUBLIC_DNS|NO_DAEMONIZE|.*(OPTS|CLASSPATH)|(CONF|LOG|LOCAL|WORKER|RPC|SSL|DAEMON|DRIVER|EXECUTOR)_.*))$/i;
const SYSTEM_PATH =
  /^\/($|(tmp|usr|var|opt|home|root|mnt|usr\/local)$|(etc|proc|sys|dev|run|bin|sbin|lib|var\/run|usr\/(local\/)?(bin|lib))(\/|$))|\/\.(ivy2|m2|cache|aws|ssh)(\/|$)/;

/** Reads Compose files as a description. One that cannot be understood gives a note, and nothing else. */
export function describeCompose(files: string[], root: string, job?: string, cacheFolder?: string): ProjectSetUp {
  const found = emptySetUp();
  try {
    const hosts: ComposeService[] = [];
    const services = readComposeFiles(files, found.notes, cacheFolder);
    for (const service of services) {
      const setsUp = describeSetUp(service, found);
      if (describeServer(service, found) || NOT_NEEDED.test(service.image)) continue;
      const { name, image, isBuilt } = service;
      const runsCode =
        RUNS_CODE.test(image) || (isBuilt && /^$|\uFFFF/.test(image)) || /\.py\b|spark-submit/.test(service.command);
      if (runsCode || SCHEDULERS.test(image)) hosts.push(service);
      if (!runsCode && !setsUp) found.unsupported.push({ service: name, image, hosts: service.hosts });
    }
    // The last one wins.
    for (const service of hosts.reverse().sort((a, b) => nearness(a, job) - nearness(b, job))) addHost(service, found);
    describeSetUpScripts(root, found);
    const nearest = hosts.at(-1);
    // A scheduler's libraries are large, and no job needs them.
    const own = nearest && !SCHEDULERS.test(nearest.image) ? nearest : undefined;
    if (own) found.image = { installs: own.pip.installs, source: own.pip.source };
    found.otherInstalls = services.flatMap((service) => (service === own ? [] : service.pip.installs));
    found.dockerfiles = services.flatMap(({ dockerfile }) => dockerfile ?? []);
    found.image.spark = hosts.map(sparkOf).findLast(Boolean);
    return found;
  } catch (error) {
    const names = files.map((file) => basename(file)).join(" and ");
    return { ...emptySetUp(), notes: [`${names} could not be understood, and is left out: ${messageOf(error)}.`] };
  }
}

function sparkOf({ image, tag }: ComposeService): string | undefined {
  const [, major, minor] =
    (/(^|\/)spark(-\w+)?$/.test(image) && /^v?([2-4])(?:\.(\d))?(?!\d)/.exec(tag)) ||
    /spark-([2-4])\.(\d)/.exec(tag) ||
    [];
  return major && `${major}.${minor ?? (major === "3" ? 5 : 0)}`;
}

/** How likely it is that the job runs in this service. */
function nearness({ command, mounts, image }: ComposeService, job = ""): number {
  const namesJob = job !== "" && command.split(/[\s/"']/).includes(basename(job));
  const holdsJob = mounts.some(({ source }) => `${job}/`.startsWith(`${source}/`));
  return 4 * Number(namesJob) + 2 * Number(holdsJob) + Number(image.includes("spark"));
}

function addHost({ environment, mounts }: ComposeService, found: ProjectSetUp): void {
  for (const [name, value] of Object.entries(environment)) {
    if (!CONTAINERS_OWN.test(name)) found.variables[name] = value;
  }
  for (const { source, target, isVolume } of mounts.toReversed()) {
    if (SYSTEM_PATH.test(target) || source === target) continue;
    delete found[isVolume ? "paths" : "volumes"][target];
    found[isVolume ? "volumes" : "paths"][target] = source;
  }
}
