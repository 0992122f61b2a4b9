// What the extension's probes saw inside a job's writes (runtime/extension/src/probe), put together over the whole job.

import { isUnder } from "../../../lab/sandbox-paths.js";
import { counted } from "../../report/wording.js";
import type { PlannedTarget } from "./gate.js";
import { JobSource, type Site } from "./sites.js";

/** One write's report. A record is a row of an input, known by a hash of its values. */
export interface ProbeReport {
  /** Missing for the batch that a stream hands to `foreachBatch`. */
  target?: PlannedTarget;
  site?: Site;
  untested: string[];
  /** This and the rest are missing where the write could not be looked into. */
  rows?: number;
  /** It replaces the whole of its target. */
  overwrites?: boolean;
  flow?: { operator: string; site?: Site; rowsIn: number[]; rowsOut: number; datasets?: PlannedTarget[] }[];
  branches?: { site?: Site; text: string; isReached: boolean }[];
  observations?: ReportedObservation[];
  /** Those that have a part in what is written. */
  records?: string[];
}

interface ReportedObservation {
  rule: string;
  site?: Site;
  column?: string;
  evidence: string;
  assumption?: string;
  /** The assumption, for where the rows are made up. */
  reliesOn?: string;
  /** Made-up rows would show it in most jobs. */
  needsGivenRows?: boolean;
  dropped?: { row: string; records: string[] }[];
}

export interface Observation {
  rule: string;
  /** The address of the write's target. */
  target?: string;
  column?: string;
  /** `file:line`. */
  at?: string;
  evidence: string;
  /** False where it may be meant, or was seen only on made-up rows. */
  isFinding: boolean;
  assumption?: string;
}

export interface FlowStep {
  at: string | null;
  operator: string;
  /** Of a join or a union, the rows of its first input. `inputs` has them all. */
  rowsIn: number;
  rowsOut: number;
  inputs?: number[];
  /** The address of what is read or written. */
  address?: string;
  /** Only where one read has several, as that of two topics does. */
  addresses?: string[];
}

export interface Probed {
  observations: Observation[];
  flow: FlowStep[];
  /** Each way through a condition, a join or a `CASE`. `text` ends the sentence "No row …". */
  branches?: { at?: string; text: string; isReached: boolean }[];
  untested: string[];
}

export interface ProbeOptions {
  /** Files are named from this folder. */
  cwd: string;
  addressOf(target: PlannedTarget): string;
  /** All the rows are made up. */
  isMadeUp?: boolean;
  /** The addresses of the inputs whose rows are. Undefined stands for one whose address is not known. */
  madeUp?: (string | undefined)[];
}

export function judgeProbes(reports: ProbeReport[], options: ProbeOptions): Probed {
  const { cwd, addressOf } = options;
  const onGivenRows = writesOfGivenRows(reports, options);
  const source = new JobSource(cwd);
  const at = (site?: Site) => site && source.placeOf(site);
  const all = [...withoutAccountedRows(reports), ...repeatedOverwrites(reports, addressOf)];
  const observations = all.flatMap(({ report, seen }): Observation[] => {
    const { rule, site, column, evidence } = seen;
    const isMadeUp = !onGivenRows.has(report);
    const assumption = (isMadeUp && seen.reliesOn) || seen.assumption;
    if ((isMadeUp && seen.needsGivenRows) || (site && source.ignores(site, rule))) return [];
    const target = report.target && addressOf(report.target);
    return [{ rule, target, column, at: at(site), evidence, isFinding: !assumption && !isMadeUp, assumption }];
  });
  const untested = reports.flatMap(({ site, untested }) =>
    untested.map((what) => `In the write${site ? ` at ${at(site)}` : ""}, ${what}.`),
  );
  const branches = reports.flatMap(({ branches = [] }) =>
    branches.map(({ site, ...way }) => ({ ...way, at: at(site) })),
  );
  return { observations, branches, flow: flowOf(reports, at, addressOf), untested: [...new Set(untested)] };
}

/** Those that read no made-up row, directly or through an earlier write. */
function writesOfGivenRows(
  reports: ProbeReport[],
  { addressOf, isMadeUp, madeUp = [] }: ProbeOptions,
): Set<ProbeReport> {
  if (isMadeUp || madeUp.includes(undefined)) return new Set();
  const tainted = [...madeUp] as string[];
  const given = new Set<ProbeReport>();
  for (const report of reports) {
    const reads = (report.flow ?? []).filter(({ operator }) => operator === "read");
    // Rows that come from no dataset may have been collected from a made-up one.
    const isTainted = reads.some(
      ({ datasets }) =>
        !datasets || datasets.map(addressOf).some((read) => tainted.some((each) => overlaps(read, each))),
    );
    if (madeUp.length === 0 || !isTainted) given.add(report);
    else if (report.target) tainted.push(addressOf(report.target));
  }
  return given;
}

/** Spark names a read by its folder, and a made-up input may be one partition or one file of that. */
export function overlaps(a: string, b: string): boolean {
  return isUnder(a, b) || isUnder(b, a);
}

/** A row that one write drops is no loss if another has it, such as a table of rejects. */
function withoutAccountedRows(reports: ProbeReport[]): { report: ProbeReport; seen: ReportedObservation }[] {
  const written = new Set(reports.flatMap(({ records = [] }) => records));
  const all = reports.flatMap((report) => (report.observations ?? []).map((seen) => ({ report, seen })));
  const droppedAt = new Map<string, Set<string>>();
  for (const { seen } of all) {
    for (const { records } of seen.dropped ?? [])
      droppedAt.set(`${records}`, (droppedAt.get(`${records}`) ?? new Set()).add(seen.evidence));
  }
  const told = new Set<string>();
  return all.flatMap(({ report, seen }) => {
    if (!seen.dropped) return { report, seen };
    const lost = seen.dropped.filter(({ records }) => !records.every((each) => written.has(each)));
    const [first] = lost.filter(({ records }) => !told.has(`${records}`));
    if (!first) return [];
    for (const { records } of lost) told.add(`${records}`);
    // Two conditions that were meant to share all rows between them, such as `a < 5` and `a >= 5`.
    const others = [...(droppedAt.get(`${first.records}`) ?? [])].filter((each) => each !== seen.evidence);
    const isSplit = all.some((each) => others.includes(each.seen.evidence) && each.seen.column === seen.column);
    const more = lost.length > 1 ? `, and neither are ${lost.length - 1} more` : "";
    const evidence = `${first.row} is in no output${more}: ${seen.evidence}`;
    return { report, seen: { ...seen, evidence, assumption: isSplit ? undefined : seen.assumption } };
  });
}

/** A job overwrites what it has just written and never read, as a loop over files does that keeps only the last. */
function repeatedOverwrites(
  reports: ProbeReport[],
  addressOf: ProbeOptions["addressOf"],
): { report: ProbeReport; seen: ReportedObservation }[] {
  const unread = new Map<string, ProbeReport>();
  return reports.flatMap((report) => {
    const { target, site, overwrites, flow = [], records } = report;
    for (const read of flow.flatMap(({ datasets = [] }) => datasets)) unread.delete(addressOf(read));
    // Each batch of a stream may replace the totals of the one before.
    if (!target) {
      unread.clear();
      return [];
    }
    const earlier = unread.get(addressOf(target));
    unread.set(addressOf(target), report);
    const kept = new Set(overwrites && earlier ? records : []);
    if (!overwrites || !earlier?.records?.some((each) => !kept.has(each))) return [];
    const seen = {
      rule: "overwrites-others",
      site,
      evidence: `it replaces the ${counted(earlier.rows ?? 0, "row")} that the same run wrote there before`,
      assumption: "assumes that only the last write is to be kept",
      needsGivenRows: true,
    };
    return { report, seen };
  });
}

/** A stream's batches pass the same operators again, and are added up. */
function flowOf(
  reports: ProbeReport[],
  at: (site?: Site) => string | undefined,
  addressOf: ProbeOptions["addressOf"],
): FlowStep[] {
  const hasRows = reports.some(({ rows }) => rows);
  const writes = new Map<string, FlowStep[]>();
  for (const { target, site, rows, flow } of reports) {
    if (!flow || rows === undefined) continue;
    // A stream that starts on empty topics has an empty batch first.
    if (hasRows && flow.every(({ rowsOut }) => rowsOut === 0) && reports.some((each) => !each.target)) continue;
    const write = { operator: target ? "write" : "batch", site, rowsIn: [rows], rowsOut: rows };
    const steps = [...flow, { ...write, datasets: target && [target] }].map(
      ({ operator, site, rowsIn, rowsOut, datasets = [] }): FlowStep => ({
        at: at(site) ?? null,
        operator,
        rowsIn: rowsIn[0] ?? rowsOut,
        rowsOut,
        ...(rowsIn.length > 1 && { inputs: rowsIn }),
        ...(datasets[0] && { address: addressOf(datasets[0]) }),
        ...(datasets.length > 1 && { addresses: datasets.map(addressOf).sort() }),
      }),
    );
    const key = JSON.stringify(steps.map(({ at, operator, address }) => [at, operator, address]));
    for (const [index, step] of steps.entries()) {
      const earlier = writes.get(key)?.[index];
      step.rowsIn += earlier?.rowsIn ?? 0;
      step.rowsOut += earlier?.rowsOut ?? 0;
      step.inputs &&= step.inputs.map((count, side) => count + (earlier?.inputs?.[side] ?? 0));
    }
    writes.set(key, steps);
  }
  return [...writes.values()].flat();
}
