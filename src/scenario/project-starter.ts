import { basename, parse, relative } from "node:path";
import { Document, isMap, visit } from "yaml";
import { BUCKETS } from "../lab/endpoints.js";
import type { SeenJob } from "../project/jobs.js";
import { canonicalAddress, type Project } from "../project/project.js";
import { summaryOf } from "../project/summary.js";

/** A sealed `lab.yaml` with what was found. Passwords and variables stay in the files that have them. */
export function settingsText(project: Project, jobs: SeenJob[]): string {
  const { compose, python, aliases, paths, buckets, topics, databases, notes } = summaryOf(project);
  const inCode = Object.entries(Object.assign({}, ...jobs.map(({ addresses }) => addresses)))
    .map(
      ([address, target]) =>
        [canonicalAddress(address.replace(/:.*/, ""), address.replace(/.*:/, "")), target] as const,
    )
    .filter(([address]) => !(address in aliases));
  const found = {
    aliases: { ...aliases, ...Object.fromEntries(inCode.filter(([address]) => address.startsWith("localhost:"))) },
    paths,
    buckets: [...new Set([...buckets, ...jobs.flatMap((job) => job.buckets)])].filter(
      (name) => /^[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$/.test(name) && !BUCKETS.some((own) => own === name),
    ),
    topics: [...new Set([...topics, ...jobs.flatMap((job) => job.topics)])],
    databases,
  };
  const filled = Object.entries(found).filter(([, value]) => Object.keys(value).length > 0);
  const remarks = [
    ...[...compose, ...python.files].map((file) => `${file} is read each time, too.`),
    ...inCode.flatMap(([address, target]) =>
      address.startsWith("localhost:")
        ? []
        : `The code names ${address}. To send that to the lab, add under aliases:  ${address}: ${target}`,
    ),
    ...notes,
  ];
  return [
    "# A job that names a broker, an S3 endpoint or a database outside the lab is stopped before it connects.",
    "sealed: true",
    ...(filled.length > 0
      ? [
          "",
          "# What `lab init` found. It adds to what the project's own files say, and wins over it.",
          yamlOf(Object.fromEntries(filled)),
        ]
      : []),
    ...(remarks.length > 0 ? ["", ...remarks.map((remark) => `# ${remark}`)] : []),
    "",
  ].join("\n");
}

/** Runs the job as it is. What only its author knows, such as its input, is left as a comment. */
export function scenarioText(root: string, job: SeenJob): string {
  const { name } = parse(job.file);
  const logical = (place: string): string =>
    basename(place)
      .replace(/\W/g, "_")
      .replace(/^(?=\d)/, "_");
  // A table is often named after its topic.
  const tableName = (place: string): string =>
    job.topics.map(logical).includes(logical(place)) ? `${logical(place)}_table` : logical(place);
  const datasets = [
    ...job.topics.map((topic) => [logical(topic), { topic, shared: true }]),
    ...job.outputs.map(({ place, isDelta }) => [
      tableName(place),
      { [isDelta ? "delta" : "files"]: place, shared: true },
    ]),
    ...job.checkpoints.map((place) => [`${logical(place)}_checkpoint`, { files: place, shared: true }]),
  ];
  const path = JSON.stringify(relative(root, job.file));
  const publishing = job.topics.map((topic) => `  # - publish: { to: ${logical(topic)}, file: sample.jsonl }`);
  // Without input, an empty table is no fault of the job's.
  const mark = job.topics.length > 0 || job.isEndless ? "# " : "";
  const checks = [...new Set(job.outputs.map(({ place }) => tableName(place)))].map(
    (table) => `  ${mark}- expect: { sql: ${JSON.stringify(`select count(*) from "${table}"`)}, min: 1 }`,
  );
  const submit = `  - submit: { job: ${path}${job.takesArguments ? ", args: []" : ""}${job.isEndless ? ", name: stream, background: true, waitForStreams: true" : ""} }`;
  return [
    "# yaml-language-server: $schema=scenario.schema.json",
    `name: ${JSON.stringify(name)}`,
    `description: ${JSON.stringify(`Runs ${basename(job.file)} as it is.`)}`,
    ...(datasets.length > 0
      ? [
          "",
          "# The job has these names in its code, so each run uses the same ones.",
          "# With `fresh` in place of `shared`, a run first empties them.",
          yamlOf({ datasets: Object.fromEntries(datasets) }),
        ]
      : []),
    ...["", "steps:"],
    ...(job.isEndless ? [] : publishing),
    ...(job.takesArguments ? ["  # The job reads its command line: fill in args."] : []),
    submit,
    ...(job.isEndless ? publishing : []),
    ...checks,
    "  # Say what the right result is, such as:",
    '  # - expect: { sql: "select customer, total from totals", rows: [[ada, 20.00]] }',
    ...(job.isEndless ? ["  - stop: stream"] : []),
    "",
  ].join("\n");
}

function yamlOf(value: unknown): string {
  const document = new Document(value);
  visit(document, {
    Collection(_, node, ancestors) {
      node.flow = ancestors.length > 3 || !isMap(node);
    },
  });
  return document.toString({ lineWidth: 120 }).trimEnd();
}
