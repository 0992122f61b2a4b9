import { relative } from "node:path";
import { adviceOnConnectors } from "./lacking.js";
import type { Project } from "./project.js";
import { type Requirement, withoutLogin } from "./python/libraries.js";
import { TOOLS } from "./tools/registry.js";

export type ProjectSummary = ReturnType<typeof summaryOf>;

/** What `lab project --json` prints. Paths are relative to the root, and no password or variable's value is in it. */
export function summaryOf(project: Project) {
  const { root, python, databases } = project;
  const near = (path: string): string => relative(root, path) || ".";
  const unsupported = project.unsupported.map(({ service, image }) => ({ service, image }));
  return {
    root,
    sealed: project.sealed,
    compose: project.composeFiles.map(near),
    python: {
      requirements: [
        ...python.requirements.map(withIndexes),
        ...python.local.flatMap(({ name, folder }) =>
          folder === root ? [] : `${name ? `${name} @ ` : ""}file:${near(folder)}`,
        ),
      ].map(withoutLogin),
      files: python.files.map(near),
      spark: python.spark ?? null,
    },
    aliases: project.aliases,
    paths: Object.fromEntries(Object.entries(project.paths).map(([from, to]) => [from, near(to)])),
    volumes: project.volumes,
    variables: Object.keys(project.variables),
    buckets: project.buckets,
    tables: project.tables.map(({ name }) => name),
    clock: project.clock ?? null,
    databases: [...new Set(databases.map(({ name }) => name))],
    logins: {
      postgres: [...new Set(databases.flatMap(({ user }) => user ?? []))],
      s3: [...new Set(project.s3Logins.map(({ accessKey }) => accessKey))],
    },
    initSql: databases.flatMap(({ init, texts = {} }) => init.map((file) => (file in texts ? file : near(file)))),
    topics: project.topics.map(({ name }) => name),
    topicSettings: Object.fromEntries(
      project.topics.map(({ name, partitions = 1, config = {} }) => [name, { partitions, config }]),
    ),
    unsupported,
    notes: [
      ...unsupported.map(
        ({ service, image }) => `The lab cannot stand in for the service ${service}${image && ` (${image})`}.`,
      ),
      ...[adviceOnConnectors(project.unsupported) ?? []].flat(),
      ...TOOLS.filter(({ name }) => name in project.tools).map(
        ({ name, usage }) =>
          `The lab does not start the containers of ${name}. \`${usage}\` installs the same version and runs it.`,
      ),
      ...project.notes,
    ],
  };
}

/** With pip's or uv's own words for where it is looked for, unless that is the default index alone. */
function withIndexes({ line, source }: Requirement): string {
  const indexes = source.indexes.map((index, at) => {
    if (at === 0 && source.defaultFor !== "all") return `--index-url ${index}`;
    return `${source.uvIndexes?.includes(index) ? "--index" : "--extra-index-url"} ${index}`;
  });
  const isClosed = indexes.length === 0 && source.defaultFor !== "all";
  return [line, ...indexes, ...(isClosed ? ["--no-index"] : []), ...source.options].join(" ");
}
