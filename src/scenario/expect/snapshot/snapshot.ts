import { existsSync } from "node:fs";
import { mkdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { z } from "zod";
import { hasErrorCode, messageOf, UsageError } from "../../../base/errors.js";
import { TABLE_KINDS } from "../../../datasets/kinds/registry.js";
import { text } from "../../format/fields.js";
import { counted } from "../../report/wording.js";
import type { Run } from "../../run/run.js";
import { columnNamed, keySchema } from "../comparison/options.js";
import { defineExpectation } from "../expectation.js";
import { judgeSnapshot } from "./check.js";
import { lineOf, nameIn, nameText, parseSnapshot, type Snapshot, snapshotText } from "./text.js";

const settings = z.strictObject({
  of: text.describe("A dataset. A topic gives key, value and headers, and CSV files give each field as its text."),
  without: z.array(text).optional().describe("Columns to leave out. In a topic, also fields such as value.id."),
  key: keySchema.optional().describe("The columns that identify a row, for the list of changed rows."),
  file: text
    .optional()
    .describe("The default is snapshots/NAME.txt, and for daily.scenario.yaml snapshots/daily/NAME.txt."),
});

type Settings = z.output<typeof settings>;

const UPDATE_HINT = "If the rows are right, `lab run --update` writes them to the file.";

/** By run, the files that its checks have passed on or written. */
const settled = new WeakMap<Run, Set<string>>();

export const snapshot = defineExpectation<Settings>({
  schema: z
    .union([settings, text.transform((of): Settings => ({ of }))])
    .describe("A dataset has exactly the rows of a text file, which `lab run --update` writes."),
  title: ({ of }) => of,
  review({ of, file }, review) {
    review.dataset(["of"], of, ...TABLE_KINDS);
    const [scenarioFile = ""] = review.findings.files;
    const path = resolve(review.findings.folder, file ?? defaultSnapshotFile(scenarioFile, of));
    if (existsSync(path)) review.findings.files.add(path);
  },
  async judge(given, run, signal) {
    const file = fileOf(given, run);
    const found = await read(given, run, signal);
    const columns = found.columns.map((column) => ({ name: nameIn(column) }));
    const key = given.key?.map((name) => columnNamed(columns, nameText(name), "key").name);
    const finding = judgeSnapshot(await readSaved(file), found, key);
    if (finding.verdict !== "pass")
      return { ...finding, evidence: [...(finding.evidence ?? []), `The snapshot is ${file}. ${UPDATE_HINT}`] };
    settle(run, file);
    return finding;
  },
  async update(given, run, signal) {
    const file = fileOf(given, run);
    // A second check on one file asks that the rows have stayed the same, which no rewriting can make true.
    if (settled.get(run)?.has(file)) return undefined;
    const found = await read(given, run, signal);
    const columns = found.columns.map((column) => ({ name: nameIn(column) }));
    for (const name of given.key ?? []) columnNamed(columns, nameText(name), "key");
    await save(file, snapshotText(found));
    settle(run, file);
    const actual = `wrote ${counted(found.rows.length, "row")} to ${file}`;
    return { verdict: "pass", expected: "a snapshot that is up to date", actual };
  },
});

/** From the scenario's folder. Scenarios that share a folder each have a folder of snapshots. */
export function defaultSnapshotFile(scenarioFile: string, dataset: string): string {
  const own = basename(scenarioFile).replace(/((^|\.)scenario)?\.ya?ml$/, "");
  return join("snapshots", own, `${dataset}.txt`);
}

/** The user's own file, also in a sandbox, whose copy would be thrown away. */
function fileOf({ of, file }: Settings, { scenario }: Run): string {
  return resolve(scenario.folder, file ?? defaultSnapshotFile(scenario.file, of));
}

function settle(run: Run, file: string): void {
  settled.set(run, (settled.get(run) ?? new Set<string>()).add(file));
}

async function read({ of, without }: Settings, run: Run, signal: AbortSignal): Promise<Snapshot> {
  const [{ readSnapshot }, reader] = await Promise.all([import("./read.js"), run.reader()]);
  return reader.session((query, connectors) => readSnapshot(run.dataset(of), { query, connectors, without }), signal);
}

async function readSaved(file: string): Promise<Snapshot> {
  const content = await readFile(file, "utf8").catch((error: unknown) => {
    if (!hasErrorCode(error, "ENOENT"))
      throw new UsageError("bad-snapshot", `Cannot read ${file}: ${messageOf(error)}.`);
    throw new UsageError("no-snapshot", `There is no snapshot at ${file}.`, { hint: "`lab run --update` writes it." });
  });
  const saved = parseSnapshot(content);
  const odd = saved?.rows.find((row) => row.length !== saved.columns.length);
  if (saved && !odd) return saved;
  const problem = odd ? `this line does not fit its columns: ${lineOf(odd)}` : "it has no line of columns";
  throw new UsageError("bad-snapshot", `${file} is no snapshot, since ${problem}`, {
    hint: "`lab run --update` writes it anew.",
  });
}

async function save(file: string, content: string): Promise<void> {
  const draft = `${file}.${process.pid}.draft`;
  try {
    await mkdir(dirname(file), { recursive: true });
    await writeFile(draft, content);
    await rename(draft, file);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => {});
    throw new UsageError("unwritable-file", `Cannot write the snapshot ${file}: ${messageOf(error)}.`);
  }
}
