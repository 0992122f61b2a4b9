import { basename, join, posix } from "node:path";
import { messageOf } from "../../base/errors.js";
import { namesIn } from "../find.js";
import { emptySetUp, type ProjectSetUp, pathHere } from "../project.js";
import { packageName } from "../python/libraries.js";
import { kindOf } from "../text-file.js";
import { TOOLS } from "../tools/registry.js";
import type { Tool } from "../tools/tool.js";
import { addAirflowCommands } from "./airflow-commands.js";
import { Budget } from "./budget.js";
import { describeServer, isKnownImage, serverKinds } from "./images.js";
import { addClientLogins } from "./logins.js";
import { type ComposeService, type Mount, sourcesOf } from "./service.js";
import { describeSetUp, describeSetUpScripts } from "./set-up-commands.js";
import { type ComposeChoice, readStacks, type Stacks } from "./stacks.js";
import { noteCommands } from "./unfollowed.js";

/** Where the project's own code runs. */
const RUNS_CODE =
  /spark|delta-docker|aws-glue|databricksruntime|python|jupyter|notebook|conda|openjdk|temurin|(^|\/)(uv|ubuntu|debian|alpine|busybox)$/;
/** Where the usual images keep Spark. */
const SPARK_HOMES = ["/opt/spark", "/opt/bitnami/spark", "/usr/local/spark", "/usr/lib/spark", "/etc/spark", "/spark"];
/** It has the project's code and variables too, but the lab does not do its work. */
const SCHEDULERS = /airflow|astro-runtime|astrocrpublic|dbt-spark|dagster|prefect|mage/;
/** The lab's services need none of these. */
const TOOL_IMAGE = /(^|\/)(mc|minio-client|aws-cli)$/;
const NOT_NEEDED = new RegExp(`zookeeper|${TOOL_IMAGE.source}`);
/** They describe the container, or would undo the lab's set-up. */
const CONTAINERS_OWN =
  /^(PATH|HOME|USER|SHELL|TMPDIR|ENV_FILE|BASH_ENV|CLASSPATH|NODE_OPTIONS|(HTTPS?|ALL|NO)_PROXY|_?(JAVA|JDK|LD|DYLD|LAB|LAKELAB|COMPOSE|PYSPARK|HADOOP|YARN|PIP)_.*|PYTHON(?!PATH$)[A-Z]+|SPARK_(HOME|MODE|REMOTE|USER|PUBLIC_DNS|NO_DAEMONIZE|.*(OPTS|CLASSPATH)|(CONF|LOG|LOCAL|WORKER|RPC|SSL|DAEMON|DRIVER|EXECUTOR)_.*))$/i;
const SYSTEM_PATH =
  /^\/($|(tmp|usr|var|opt|home|root|mnt|usr\/local)$|(etc|proc|sys|dev|run|bin|sbin|lib|var\/run|usr\/(local\/)?(bin|lib))(\/|$))|\/\.(ivy2|m2|cache|aws|ssh)(\/|$)/;

/** Reads Compose files as a description. One that cannot be understood gives a note, and nothing else. */
export function describeCompose(choice: ComposeChoice, root: string, job?: string, cacheFolder?: string): ProjectSetUp {
  const notes: string[] = [];
  const stacks = readStacks(choice, root, { budget: new Budget(), notes, cacheFolder });
  const found = { ...emptySetUp(), composeFiles: stacks.files, notes };
  try {
    const services = chosenOf(stacks, job, notes);
    if (services.length > 0) describeServices(services, stacks, found, root, job);
    return { ...found, notes: [...new Set(notes)] };
  } catch (error) {
    const names = stacks.files.map((file) => basename(file)).join(" and ");
    const note = `${names} could not be understood, and is left out: ${messageOf(error)}.`;
    return { ...emptySetUp(), composeFiles: stacks.files, notes: [note] };
  }
}

/** A service that is off until asked for counts only where none that is started does its work. */
function chosenOf({ started, optional }: Stacks, job: string | undefined, notes: string[]): ComposeService[] {
  const served = started.flatMap(serverKinds);
  const hosts = started.filter(isHost);
  const loses = (service: ComposeService): boolean => {
    const kinds = serverKinds(service);
    if (kinds.length > 0) return kinds.every((kind) => served.includes(kind));
    if (!isHost(service)) return false;
    return namesJob(service, job) ? hosts.some((host) => namesJob(host, job)) : hosts.length > 0;
  };
  const losers = optional.filter(loses);
  if (losers.length > 0) {
    const names = losers.map(({ name }) => name).join(", ");
    notes.push(`Left out, since \`docker compose up\` starts other services of the same kind: ${names}.`);
  }
  return [...started, ...optional.filter((service) => !losers.includes(service))];
}

function describeServices(
  services: ComposeService[],
  { started }: Stacks,
  found: ProjectSetUp,
  root: string,
  job?: string,
): void {
  // A broker's own topics are there before any command is.
  const isServer = (service: ComposeService): number => Number(serverKinds(service).length > 0);
  for (const service of services.toSorted((a, b) => isServer(b) - isServer(a))) {
    const { name, image, commands, hooks } = service;
    const { makesAny, others } = describeSetUp(commands, name, found);
    describeServer(service, found);
    noteCommands(name, others, isKnownImage(image) || TOOL_IMAGE.test(image), found.notes);
    noteCommands(name, describeSetUp(hooks, name, found).others, false, found.notes);
    if (TOOLS.some((tool) => tool.image.test(image))) continue;
    if (!isKnownImage(image) && !isServer(service) && !NOT_NEEDED.test(image) && !runsCode(service) && !makesAny)
      found.unsupported.push({ service: name, image, hosts: service.hosts });
  }
  // The last one wins.
  const rank = (service: ComposeService): number => 8 * Number(started.includes(service)) + nearness(service, job);
  const hosts = services
    .filter(isHost)
    .reverse()
    .sort((a, b) => rank(a) - rank(b));
  for (const service of hosts) addHost(service, found);
  for (const tool of TOOLS) addTool(tool, services, found);
  for (const service of hosts) addAirflowCommands(service, found);
  addClientLogins(services, hosts.toReversed(), found);
  const scripts = new Set(
    services.flatMap(({ commands, hooks }) => [...commands, ...hooks].flatMap(({ script }) => script ?? [])),
  );
  describeSetUpScripts(root, (file) => scripts.has(basename(file)), found);

  const nearest = hosts.findLast((service) => namesJob(service, job)) ?? hosts.at(-1);
  // A scheduler's libraries are large, and no job needs them.
  const own = nearest && !SCHEDULERS.test(nearest.image) ? nearest : undefined;
  if (own) found.image = { installs: own.pip.installs, source: own.pip.source };
  found.image.spark = hosts.map(sparkOf).findLast(Boolean);
  found.sparkDefaultsFile = [...hosts, ...(nearest ? [nearest] : [])].map(sparkDefaultsIn).findLast(Boolean);
  found.otherInstalls = services.flatMap((service) => (service === own ? [] : service.pip.installs));
  found.dockerfiles = services.flatMap(({ dockerfile }) => dockerfile ?? []);
}

/** A stack has several of Airflow's services. The one that prepares the database leaves out the added libraries. */
function addTool(tool: Tool, services: ComposeService[], found: ProjectSetUp): void {
  const installsIt = ({ name, isBuilt, pip }: ComposeService): boolean =>
    (isBuilt && name.includes(tool.name)) ||
    pip.installs.some(({ args }) => args.some((word) => packageName(word) === tool.package));
  const hosts = services.filter(
    (service) => tool.image.test(service.image) || (isHost(service) && installsIt(service)),
  );
  const service = hosts.find(({ name, command }) => /worker|scheduler/.test(`${name} ${command}`)) ?? hosts[0];
  if (service) found.tools[tool.name] = service;
}

function runsCode({ image, isBuilt, command, mounts }: ComposeService): boolean {
  const hasSpark = mounts.some(({ target }) => SPARK_HOMES.some((home) => target.startsWith(`${home}/`)));
  return (
    (hasSpark && !SCHEDULERS.test(image)) ||
    RUNS_CODE.test(image) ||
    (isBuilt && image === "") ||
    /\.py\b|spark-submit/.test(command)
  );
}

/** Whether the project's jobs may run in it. */
function isHost(service: ComposeService): boolean {
  const { image } = service;
  // A metastore's image is plain Java, unless Spark's container starts one beside the jobs.
  if (serverKinds(service).includes("thrift")) return true;
  if (serverKinds(service).length > 0 && !/spark|jupyter/.test(image)) return false;
  return !isKnownImage(image) && !NOT_NEEDED.test(image) && (runsCode(service) || SCHEDULERS.test(image));
}

function namesJob({ command }: ComposeService, job = ""): boolean {
  return job !== "" && command.split(/[\s/"']/).includes(basename(job));
}

function sparkOf({ image, tag }: ComposeService): string | undefined {
  const [, major, minor] =
    (/(^|\/)spark(-\w+)?$/.test(image) && /^v?([2-4])(?:\.(\d))?(?!\d)/.exec(tag)) ||
    /spark-([2-4])\.(\d)/.exec(tag) ||
    [];
  return major && `${major}.${minor ?? (major === "3" ? 5 : 0)}`;
}

function sparkDefaultsIn({ environment, mounts }: ComposeService): string | undefined {
  const homes = [environment.SPARK_HOME ?? [], SPARK_HOMES].flat();
  const named = mounts.map(({ target }) => target).filter((target) => target.endsWith("/conf/spark-defaults.conf"));
  const folders = [environment.SPARK_CONF_DIR ?? [], homes.map((home) => `${home}/conf`)].flat();
  return [...folders.map((folder) => posix.join(folder, "spark-defaults.conf")), ...named]
    .map((path) => pathHere(path, sourcesOf(mounts)))
    .find((file) => file && kindOf(file) === "file");
}

/** A folder that is copied to the image's top cannot stand for all of `/`, so each thing in it stands for itself. */
function belowTop(mount: Mount): Mount[] {
  const { source, target, isVolume } = mount;
  if (target !== "/" || source === "/" || isVolume) return [mount];
  const names = namesIn(source).filter((name) => !name.startsWith("."));
  return names.map((name) => ({ source: join(source, name), target: `/${name}` }));
}

/** How likely it is that the job runs in this service. */
function nearness(service: ComposeService, job = ""): number {
  const holdsJob = service.mounts.some(({ source }) => `${job}/`.startsWith(`${source}/`));
  return 4 * Number(namesJob(service, job)) + 2 * Number(holdsJob) + Number(service.image.includes("spark"));
}

function addHost({ name: service, environment, mounts }: ComposeService, found: ProjectSetUp): void {
  for (const [name, value] of Object.entries(environment)) {
    if (!CONTAINERS_OWN.test(name)) found.variables[name] = value;
  }
  for (const { source, target, isVolume, text } of mounts.flatMap(belowTop).toReversed()) {
    // Secrets lie under /run, which is otherwise the system's.
    if ((SYSTEM_PATH.test(target) && !target.startsWith("/run/secrets/")) || source === target) continue;
    if (text !== undefined) {
      found.notes.push(`${target} of ${service} is left out, since it is not a file of the project.`);
      continue;
    }
    delete found[isVolume ? "paths" : "volumes"][target];
    found[isVolume ? "volumes" : "paths"][target] = source;
  }
}
