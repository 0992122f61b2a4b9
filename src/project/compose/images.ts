import { join, posix } from "node:path";
import { namesIn } from "../find.js";
import { type AliasTarget, canonicalAddress, type ProjectSetUp } from "../project.js";
import { isKnown } from "../shell/unknown.js";
import { kindOf, readDescription } from "../text-file.js";
import { withBrokerFile } from "./broker-file.js";
import { CATALOG_KINDS } from "./catalogs.js";
import { loginValue } from "./logins.js";
import { type ComposeService, commandsIn, type Mount, sourcesOf } from "./service.js";
import { describeSetUp } from "./set-up-commands.js";
import { THRIFT_SERVER } from "./thrift.js";
import { describeBroker } from "./topics.js";
import { noteCommands, noteMounts } from "./unfollowed.js";

interface KnownImage {
  target: AliasTarget;
  image: RegExp;
  /** The ports that it listens on inside its container, and any other address that it tells its clients. */
  listens(service: ComposeService): (number | string)[];
  /** Adds what the image makes by itself when it starts, and to `read` the paths in the container that told it. */
  makes?(service: ComposeService, found: ProjectSetUp, read: string[]): void;
}

const INIT_FOLDER = "/docker-entrypoint-initdb.d";
const LOCALSTACK_FOLDERS = ["/etc/localstack/init/ready.d", "/docker-entrypoint-initaws.d"];

const STARTS_SERVER =
  /server \/|redpanda start|kafka-server-start|docker\/run|docker-entrypoint\.sh|pg_ctl|bitnami\S*\/run\.sh|^(exec )?(gosu \S+ )?(\S*\/)?postgres( |$)/m;

const KNOWN_IMAGES: KnownImage[] = [
  {
    target: "kafka",
    image:
      /(^|\/)(kafka(-native|-kraft)?|cp-kafka|cp-enterprise-kafka|cp-server|confluent-local|redpanda|fast-data-dev)$/,
    listens({ environment, command }) {
      const flags = [...command.matchAll(/kafka-addr[= ]+(\S+)/g)].map((match) => match[1]);
      const variables = Object.keys(environment).filter((name) => /^KAFKA_(CFG_)?(ADVERTISED_)?LISTENERS$/.test(name));
      const addresses = [...flags, ...variables.map((name) => environment[name])]
        .flatMap((listeners = "") => listeners.split(","))
        .filter((listener) => !/^\W*CONTROLLER/i.test(listener))
        .flatMap((listener) => /([\w.-]*):(\d+)\W*$/.exec(listener)?.slice(0, 1) ?? [])
        .map((address) => address.replace(/\D+$/, ""));
      // An address that it only binds says nothing of how it is reached.
      const advertised = addresses.filter((address) => !/^(0\.0\.0\.0)?:/.test(address));
      const ports = addresses.map((address) => Number(address.split(":")[1]));
      // Older brokers name their host and port apart, which counts only without advertised listeners.
      const { KAFKA_ADVERTISED_HOST_NAME: host = "", KAFKA_ADVERTISED_PORT: port } = environment;
      if (/^\w[\w.-]*$/.test(host) && !environment.KAFKA_ADVERTISED_LISTENERS)
        advertised.push(`${host}:${Number(port) || ports[0] || 9092}`);
      return [...(ports.length > 0 ? ports : [9092]), ...advertised];
    },
    makes: describeBroker,
  },
  {
    target: "registry",
    image: /(schema-registry|karapace|redpanda|fast-data-dev)$/,
    listens({ environment, command }) {
      const listeners = /schema-registry-addr[= ]+(\S+)/.exec(command)?.[1] ?? environment.SCHEMA_REGISTRY_LISTENERS;
      return listeners?.match(/(?<=:)\d+/g)?.map(Number) ?? [8081];
    },
  },
  {
    target: "s3",
    image: /(^|\/)(minio|silo|rustfs|localstack)$/,
    listens({ image, environment, command }) {
      const given = /--address[= ]+\S*:(\d+)/.exec(command)?.[1] ?? environment.MINIO_API_PORT_NUMBER;
      return [Number(given ?? (image.endsWith("localstack") ? 4566 : 9000))];
    },
    makes(service, found, read) {
      const { name, environment: env, commands, mounts } = service;
      const { buckets, s3Logins, notes } = found;
      s3Logins.push({
        accessKey:
          loginValue(service, notes, "MINIO_ROOT_USER", "MINIO_ACCESS_KEY", "RUSTFS_ACCESS_KEY") ?? "minioadmin",
        secretKey:
          loginValue(service, notes, "MINIO_ROOT_PASSWORD", "MINIO_SECRET_KEY", "RUSTFS_SECRET_KEY") ?? "minioadmin",
      });
      for (const { target } of LOCALSTACK_FOLDERS.flatMap((folder) => filesIn(folder, mounts))) {
        const run = commandsIn([target], mounts, env, "/");
        if (!run[0]?.isFollowed) continue;
        read.push(target);
        noteCommands(name, describeSetUp(run, name, found).others, true, notes);
      }
      // A folder in MinIO's data folder is a bucket.
      const folders = commands
        .flatMap(({ words, folder }) =>
          words[0] === "mkdir"
            ? words
                .slice(1)
                .filter((word) => word[0] !== "-")
                .map((word) => posix.resolve(folder, word))
            : [],
        )
        .flatMap((path) => /\/(?:data|export)\/([^/.][^/]*)/.exec(path)?.[1] ?? []);
      if (!folders.every(isKnown))
        notes.push(`A bucket that ${name} makes is left out, since its name is known only at run time.`);
      const listed = env.MINIO_DEFAULT_BUCKETS?.split(/[,; ]+/).map((entry) => entry.replace(/:.*/, "")) ?? [];
      buckets.push(...listed.filter(Boolean), ...folders.filter(isKnown));
    },
  },
  {
    target: "postgres",
    image: /(^|\/)(postgres|postgresql|postgis|pgvector|timescaledb(-ha)?|example-postgres)$/,
    listens({ environment, command }) {
      const given = /(?:-p |port=)(\d+)/.exec(command)?.[1] ?? environment.PGPORT ?? environment.POSTGRESQL_PORT_NUMBER;
      return [Number(given ?? 5432)];
    },
    makes(service, { databases, notes }, read) {
      const { environment: env, mounts } = service;
      const user = loginValue(service, notes, "POSTGRES_USER", "POSTGRESQL_USERNAME") ?? "postgres";
      const password = loginValue(service, notes, "POSTGRES_PASSWORD", "POSTGRESQL_PASSWORD");
      const name = loginValue(service, notes, "POSTGRES_DB", "POSTGRESQL_DATABASE") ?? user;
      const init = filesIn(INIT_FOLDER, mounts).filter(({ target }) => /\.(sql|sql\.gz|sh)$/.test(target));
      const nameOf = ({ source, target, text }: Mount): string => (text === undefined ? source : target);
      read.push(...init.map(({ target }) => target));
      // Init SQL may copy from, or include, any mounted file.
      const texts = init.map(({ source, text }) => text ?? textIfSmall(source));
      for (const { target } of mounts) if (texts.some((text) => text.includes(target))) read.push(target);
      const variables = { ...env, POSTGRES_USER: user, POSTGRES_DB: name };
      const others = env.POSTGRES_MULTIPLE_DATABASES?.match(/[\w-]+/g) ?? [];
      databases.push({
        name,
        user,
        password,
        locale: localeOf(service),
        init: init.map(nameOf),
        texts: Object.fromEntries(init.flatMap(({ target, text }) => (text === undefined ? [] : [[target, text]]))),
        variables,
        mounts: sourcesOf(mounts),
      });
      databases.push(...others.map((other) => ({ name: other, user, password, locale: localeOf(service), init: [] })));
    },
  },
];

/** Adds what the lab provides in this service's place, if it is of one of the lab's kinds. */
export function describeServer(given: ComposeService, found: ProjectSetUp): void {
  const servers = serversIn(given);
  if (servers.length === 0) return;
  const { broker: service, file } = withBrokerFile(given);
  const read = file ? [file] : [];
  for (const { target, listens, makes } of servers) {
    for (const entry of listens(service)) {
      for (const address of addressesOf(service, entry)) found.aliases[address] ??= target;
    }
    makes?.(service, found, read);
  }
  // A catalog's image is given drivers and settings, for which the lab's catalog has no use.
  if (isKnownImage(given.image)) noteMounts(given, read, found.notes);
}

export function isKnownImage(name: string): boolean {
  return KNOWN_IMAGES.some(({ image }) => image.test(name));
}

export function serverKinds(service: ComposeService): AliasTarget[] {
  return serversIn(service).map(({ target }) => target);
}

/** A server's image is also the usual way to get its command-line tools. */
function serversIn(service: ComposeService): Omit<KnownImage, "image">[] {
  const kinds = KNOWN_IMAGES.filter(({ image }) => image.test(service.image));
  if (kinds.length === 0) return [...CATALOG_KINDS, THRIFT_SERVER].filter(({ fits }) => fits(service));
  return isClientOnly(service) ? [] : kinds;
}

function isClientOnly({ commands, ports, environment }: ComposeService): boolean {
  const command = commands.map(({ words }) => words.join(" ")).join("\n");
  const isConfigured = Object.keys(environment).some((name) => name.endsWith("LISTENERS"));
  return (
    ports.length === 0 &&
    !isConfigured &&
    /kafka-topics|rpk topic|psql|\bmc /.test(command) &&
    !STARTS_SERVER.test(command)
  );
}

/** A large script is a dump, which holds its own data. */
function textIfSmall(file: string): string {
  try {
    return readDescription(file);
  } catch {
    return "";
  }
}

function localeOf({ environment: env, tag }: ComposeService): string | undefined {
  const args = env.POSTGRES_INITDB_ARGS ?? env.POSTGRESQL_INITDB_ARGS ?? "";
  const option = (name: string): string | undefined => new RegExp(`--${name}[= ]["']?([\\w.-]+)`).exec(args)?.[1];
  // Alpine's C library sorts by code point, whatever the locale.
  const isPlain = tag.includes("alpine") || args.includes("--no-locale");
  const given =
    option("icu-locale") ?? (isPlain ? "C" : (option("lc-collate") ?? option("locale") ?? env.LC_COLLATE ?? env.LANG));
  return given?.replace(/\..*/, "").replace("_", "-").replace("POSIX", "C");
}

function addressesOf({ hosts, ports, isOnHost }: ComposeService, entry: number | string): string[] {
  if (typeof entry === "string") return [canonicalAddress(entry.replace(/:.*/, ""), entry.replace(/.*:/, ""))];
  const published = ports.flatMap((port) =>
    port.target === entry && port.published ? [`localhost:${port.published}`] : [],
  );
  return [...hosts.map((host) => canonicalAddress(host, entry)), ...(isOnHost ? [`localhost:${entry}`] : published)];
}

/** In the order of their names inside the container, as the image runs them. */
function filesIn(folder: string, mounts: Mount[]): Mount[] {
  const files = mounts.toReversed().flatMap((mount): Mount[] => {
    const { source, target, isVolume } = mount;
    if (isVolume || !target.startsWith(folder)) return [];
    if (kindOf(source) !== "folder") return [mount];
    return namesIn(source).map((name) => ({ source: join(source, name), target: `${target}/${name}` }));
  });
  return [...new Map(files.map((file) => [file.target, file])).values()]
    .filter(({ target }) => posix.dirname(target) === folder)
    .sort((a, b) => (a.target < b.target ? -1 : 1));
}
