import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { type AliasTarget, canonicalAddress, type ProjectSetUp } from "../project.js";
import type { ComposeService } from "./service.js";

interface KnownImage {
  target: AliasTarget;
  image: RegExp;
  /** The ports that it listens on inside its container, and any other address that it tells its clients. */
  listens(service: ComposeService): (number | string)[];
  /** Adds what the image makes by itself when it starts. */
  makes?(service: ComposeService, found: ProjectSetUp): void;
}

const INIT_FOLDER = "/docker-entrypoint-initdb.d";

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
      return ports.length > 0 ? [...ports, ...advertised] : [9092];
    },
    makes({ environment }, { topics }) {
      const separator = environment.KAFKA_CREATE_TOPICS_SEPARATOR ?? ",";
      for (const entry of environment.KAFKA_CREATE_TOPICS?.split(separator) ?? []) {
        const [name, partitions] = entry.replace(/["']/g, "").trim().split(":");
        if (name) topics.push({ name, partitions: Number(partitions) || undefined });
      }
    },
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
    makes({ environment: env, command }, { buckets, s3Logins }) {
      const accessKey = env.MINIO_ROOT_USER || env.MINIO_ACCESS_KEY || env.RUSTFS_ACCESS_KEY || "minioadmin";
      const secretKey = env.MINIO_ROOT_PASSWORD || env.MINIO_SECRET_KEY || env.RUSTFS_SECRET_KEY || "minioadmin";
      s3Logins.push({ accessKey, secretKey });
      // A folder in MinIO's data folder is a bucket.
      const folders = [...command.matchAll(/mkdir ([^&;\n]+)/g)].flatMap(
        ([, paths = ""]) => paths.match(/(?<=\/(data|export)\/)[\w.-]+/g) ?? [],
      );
      const listed = env.MINIO_DEFAULT_BUCKETS?.split(/[,; ]+/).map((entry) => entry.replace(/:.*/, "")) ?? [];
      buckets.push(...listed.filter(Boolean), ...folders);
    },
  },
  {
    target: "postgres",
    image: /(^|\/)(postgres|postgresql|postgis|pgvector|timescaledb(-ha)?|example-postgres)$/,
    listens({ environment, command }) {
      const given = /(?:-p |port=)(\d+)/.exec(command)?.[1] ?? environment.PGPORT ?? environment.POSTGRESQL_PORT_NUMBER;
      return [Number(given ?? 5432)];
    },
    makes({ environment: env, mounts }, { databases }) {
      const user = env.POSTGRES_USER || env.POSTGRESQL_USERNAME || "postgres";
      const password = env.POSTGRES_PASSWORD || env.POSTGRESQL_PASSWORD || undefined;
      const name = env.POSTGRES_DB || env.POSTGRESQL_DATABASE || user;
      const variables = { ...env, POSTGRES_USER: user, POSTGRES_DB: name };
      const others = env.POSTGRES_MULTIPLE_DATABASES?.match(/[\w-]+/g) ?? [];
      databases.push({
        name,
        user,
        password,
        init: initFiles(mounts),
        variables,
        mounts: Object.fromEntries(mounts.map(({ target, source }) => [target, source])),
      });
      databases.push(...others.map((other) => ({ name: other, user, password, init: [] })));
    },
  },
];

/** Adds what the lab provides in this service's place. False if it is none of the lab's kinds. */
export function describeServer(service: ComposeService, found: ProjectSetUp): boolean {
  const kinds = KNOWN_IMAGES.filter(({ image }) => image.test(service.image));
  // A server's image is also the usual way to get its command-line tools.
  if (kinds.length > 0 && isClientOnly(service)) return true;
  for (const { target, listens, makes } of kinds) {
    for (const entry of listens(service)) {
      for (const address of addressesOf(service, entry)) found.aliases[address] ??= target;
    }
    makes?.(service, found);
  }
  return kinds.length > 0;
}

function isClientOnly({ command, ports, environment }: ComposeService): boolean {
  const isConfigured = Object.keys(environment).some((name) => /LISTENERS$|^POSTGRES_PASSWORD$/.test(name));
  return (
    ports.length === 0 &&
    !isConfigured &&
    /kafka-topics|rpk topic|psql|\bmc /.test(command) &&
    !/server \/|redpanda start/.test(command)
  );
}

function addressesOf({ hosts, ports }: ComposeService, entry: number | string): string[] {
  if (typeof entry === "string") return [canonicalAddress(entry.replace(/:.*/, ""), entry.replace(/.*:/, ""))];
  const published = ports.flatMap((port) =>
    port.target === entry && port.published ? [`localhost:${port.published}`] : [],
  );
  return [...hosts.map((host) => canonicalAddress(host, entry)), ...published];
}

/** In the order of their names inside the container, as the image runs them. */
function initFiles(mounts: ComposeService["mounts"]): string[] {
  return mounts
    .filter(({ target, isVolume }) => !isVolume && target.startsWith(INIT_FOLDER))
    .flatMap(({ source, target }) =>
      existsSync(source) && statSync(source).isDirectory()
        ? readdirSync(source).map((name) => ({ source: join(source, name), target: `${target}/${name}` }))
        : [{ source, target }],
    )
    .filter(({ target }) => /^\/[^/]+\/[^/]+\.(sql|sql\.gz|sh)$/.test(target))
    .sort((a, b) => (a.target < b.target ? -1 : 1))
    .map(({ source }) => source);
}
