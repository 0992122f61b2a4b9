import { createHash } from "node:crypto";
import { dirname, join } from "node:path";
import { UsageError } from "../base/errors.js";
import { packagePath } from "../base/package-root.js";
import type { RunningLab } from "../lab/running-lab.js";
import { type AliasTarget, canonicalAddress, type Project, pathHere } from "./project.js";

/** What a job's Python is told. Mirrors `Rules` in runtime/python/lakelab_project/rules.py. */
export interface Rules {
  /** From an alias to the real `host:port`. */
  aliases: Record<string, string>;
  /** The lab's own addresses, and those that `allow` names. */
  reachable: string[];
  paths: Record<string, string>;
  /** Real folders, which stay as they are even where a mounted path lies above them. */
  real_folders: string[];
  sealed: boolean;
  s3_url: string;
  /** Hosts of Compose services that the lab has nothing for. */
  unsupported: string[];
}

export function rulesOf({ endpoints, home, settings }: RunningLab, project: Project): Rules {
  const urls: Record<string, string | undefined> = Object.fromEntries(
    Object.entries(endpoints).map(([name, endpoint]) => [
      name,
      endpoint && "url" in endpoint ? endpoint.url : undefined,
    ]),
  );
  const addressOf = (target: AliasTarget): string | undefined =>
    target === "kafka" ? endpoints.kafka.brokers[0] : addressesIn(urls[target] ?? "")[0];
  const own = [...endpoints.kafka.brokers, ...Object.values(urls), endpoints.spark.remote]
    .flatMap((url) => addressesIn(url ?? ""))
    .map(canonical);
  const aliases = Object.entries(project.aliases).flatMap(([alias, target]) => {
    const real = addressOf(target);
    // One of the lab's own ports stays what it is.
    return real && !own.includes(alias) ? [[alias, real]] : [];
  });
  const volumes = join(home.services, "volumes", createHash("sha256").update(project.root).digest("hex").slice(0, 12));
  const stored = Object.entries(project.volumes).map(([path, name]) => [path, join(volumes, name)]);
  return {
    aliases: Object.fromEntries(aliases),
    reachable: [
      ...own,
      ...project.allow.map((entry) => (entry.includes(":") ? canonical(entry) : entry.toLowerCase())),
    ],
    paths: { ...Object.fromEntries(stored), ...project.paths },
    real_folders: [project.root, home.own, settings.cache, packagePath(), ...project.composeFiles.map(dirname)],
    sealed: project.sealed,
    s3_url: endpoints.s3.url,
    unsupported: project.unsupported.flatMap(({ hosts }) => hosts),
  };
}

const DEFAULT_PORTS: Record<string, number> = { http: 80, https: 443, postgres: 5432, postgresql: 5432, mysql: 3306 };

/** Each `host:port` of a URL or of a list of brokers. */
function addressesIn(value: string): string[] {
  const [, scheme = "", hosts = value] = /(\w+)(?:\+\w+)?:\/\/(?:[^/]*@)?([^/?;]*)/.exec(value) ?? [];
  return (hosts.match(/[^\s,]+/g) ?? []).map((host) =>
    /:\d+$/.test(host) ? host : `${host}:${DEFAULT_PORTS[scheme] ?? 443}`,
  );
}

function canonical(address: string): string {
  const colon = address.lastIndexOf(":");
  return canonicalAddress(address.slice(0, colon), address.slice(colon + 1));
}

/** The value with the real address for each alias in it, or the real path if it is a mounted one. */
export function translate(rules: Rules, value: string): string {
  const [, scheme = "", path] = /^(file:(?:\/\/)?)?(\/.*)/.exec(value) ?? [];
  if (path) {
    const isReal = rules.real_folders.some((folder) => `${path}/`.startsWith(`${folder}/`));
    return scheme + ((!isReal && pathHere(path, rules.paths)) || path);
  }
  return value
    .replace(/(postgres(?:ql)?(?:\+\w+)?:\/\/(?:[^/]*@)?)([\w.-]+)(?=\/|$)/, (whole, head, host) =>
      rules.aliases[canonicalAddress(host, 5432)] ? `${head}${host}:5432` : whole,
    )
    .replace(
      /(?<![\w.-])([\w.-]+):(\d+)(?![\w.-]|[^/,]*@)/g,
      (whole, host, port) => rules.aliases[canonicalAddress(host, port)] ?? whole,
    );
}

/** A job's `--conf`, as its Python would have passed it on. Refuses a sealed job's outside address, and notes any other's. */
export function translateConf(
  lab: RunningLab,
  project: Project,
  rules: Rules,
  conf: Record<string, string>,
  notes: string[],
): Record<string, string> {
  const entries = Object.entries(conf).map(([key, given]) => {
    const logins = project.s3Logins;
    if (
      /access[.-]key(-id)?$/.test(key) &&
      !key.includes("secret") &&
      logins.some((login) => login.accessKey === given)
    ) {
      return [key, lab.endpoints.s3.accessKey];
    }
    if (/secret[.-](access-)?key$/.test(key) && logins.some((login) => login.secretKey === given))
      return [key, lab.endpoints.s3.secretKey];
    const value = translate(rules, given);
    const isAddress =
      /(bootstrap\.servers|s3a?\.(bucket\..+\.)?endpoint)$/.test(key) ||
      /^(jdbc:\w+|thrift|mongodb\S*?|hdfs):\/\//.test(value);
    for (const address of isAddress ? addressesIn(value) : []) {
      if ([canonical(address), canonical(address).replace(/:\d+$/, "")].some((each) => rules.reachable.includes(each)))
        continue;
      const what = `${key} names ${address}, which is outside the lab`;
      if (!rules.sealed) notes.push(`Warning: ${what}. \`sealed: true\` in lab.yaml would stop the job.`);
      else {
        throw new UsageError("sealed", `The job is sealed, and ${what}. It was not started.`, {
          hint: "In lab.yaml, list the address under aliases to send it to the lab, or under allow to let it through.",
        });
      }
    }
    return [key, value];
  });
  return Object.fromEntries(entries);
}
