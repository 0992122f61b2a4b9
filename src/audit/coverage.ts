import { showValue } from "../datasets/query/values.js";
import { nameOfPlace, rowsFor } from "../inputs/made-inputs.js";
import { outsidePath } from "../lab/sandbox-paths.js";
import { type Check, verdictOf } from "../scenario/result.js";
import { type FlowStep, overlaps } from "../scenario/steps/trial/probes.js";
import { JobSource, type Site } from "../scenario/steps/trial/sites.js";
import type { Audit } from "./audit.js";
import type { Survey } from "./survey.js";

type Coverage = Pick<Audit, "trials" | "inputs" | "outputs" | "flow" | "branches" | "untested">;

/** What an audit tested, and what it did not. The first trial is the undisturbed run. */
export function coverageOf(
  acts: { name: string; checks: Check[] }[],
  { traffic, outputs, gone = [], hasSample, made }: Pick<Survey, "traffic" | "outputs" | "gone" | "hasSample" | "made">,
  nameOf: (address: string) => string,
): Coverage {
  const trials = acts.filter(({ checks }) => checks.length > 0).map(({ name, checks }) => trialOf(name, checks));
  const checks = acts.flatMap((act) => act.checks);
  const steps = checks.find(({ probed }) => probed)?.probed?.flow ?? [];
  const flow = steps.map(({ address, addresses, ...step }) => ({
    ...step,
    ...(address && { dataset: nameOf(addresses?.[0] ?? address) }),
    ...(addresses && { datasets: addresses.map(nameOf) }),
  }));
  const inputs = new Map<string, Audit["inputs"][number]>();
  const written = new Set<string | undefined>();
  for (const { operator, dataset, rowsOut } of flow) {
    if (operator === "write") written.add(dataset);
    if (operator === "read" && dataset && !written.has(dataset))
      inputs.set(dataset, { dataset, rows: rowsOut, made: false });
  }
  for (const input of made ? madeUpInputs(made, steps, nameOf) : []) inputs.set(input.dataset, input);
  for (const { topic, valid } of traffic)
    inputs.set(nameOf(topic), { dataset: nameOf(topic), rows: valid.flat().length, made: !hasSample });
  const ways = new Map<string, boolean>();
  for (const { at, text, isReached } of checks.flatMap(({ probed }) => probed?.branches ?? [])) {
    const line = `No row ${text}${at ? `, at ${at}` : ""}.`;
    ways.set(line, isReached || (ways.get(line) ?? false));
  }
  const untested = [
    ...(made ? gapsInMadeUpRows(made, steps) : []),
    ...trials.flatMap(({ skipped = [] }) => skipped.filter((line) => !line.endsWith("the job died"))),
    ...checks.filter(({ verdict }) => verdict === "error").map(({ name, actual }) => `${name}: ${showValue(actual)}`),
    ...checks.flatMap(({ probed }) => probed?.untested ?? []),
    ...[...ways.keys()].filter((line) => !ways.get(line)),
  ];
  return {
    trials,
    inputs: [...inputs.values()],
    outputs: outputs
      .map(({ location, rows, stable, isOnlyForDamage }) => {
        const dataset = nameOf(outsidePath(location));
        return {
          dataset,
          rows,
          judged: isOnlyForDamage || (rows > 0 && (written.has(dataset) || Boolean(stable?.length))),
        };
      })
      .concat(
        gone.map(({ location, rows }) => ({ dataset: nameOf(location), rows, judged: written.has(nameOf(location)) })),
      ),
    flow,
    branches: { reached: [...ways.values()].filter(Boolean).length, all: ways.size },
    untested: [...new Set(untested)],
  };
}

type Made = NonNullable<Survey["made"]>;

/** Each has the name of the step that reads it. One that only a subquery reads has no step. */
function madeUpInputs(
  { tables, addresses, cwd, purposes }: Made,
  steps: FlowStep[],
  nameOf: (address: string) => string,
): Audit["inputs"] {
  const reads = steps.flatMap(({ operator, address }) => (operator === "read" && address) || []);
  return tables
    .filter(({ isOutput }) => !isOutput)
    .map((table) => {
      const name = nameOfPlace(table.place, cwd);
      const address = addresses.get(name);
      const read = reads.find((each) => address && overlaps(each, address));
      return {
        dataset: nameOf(read ?? address ?? name),
        rows: rowsFor(table, purposes).length,
        made: true,
        columns: table.source,
      };
    });
}

function gapsInMadeUpRows({ unreached, cutShort, emptyQueries, purposes, cwd }: Made, steps: FlowStep[]): string[] {
  const source = new JobSource(cwd);
  const write = ({ site }: { site?: Site }) => `the write${site ? ` at ${source.placeOf(site)}` : ""}`;
  // Rows that were made for another write, or that the search could not confirm, may get there all the same.
  const getsRows = ({ site }: { site?: Site }) =>
    steps.some(
      ({ operator, at, rowsOut }) => operator === "write" && rowsOut > 0 && site && at === source.placeOf(site),
    );
  const gaps = unreached
    .filter((each) => !getsRows(each))
    .map((each) => `The lab found no rows that reach ${write(each)}. Give its inputs a few such rows.`);
  for (const each of [...unreached.filter(getsRows), ...cutShort])
    gaps.push(`The search fell short for ${write(each)}, so not every repeated key and null was tried.`);
  for (const site of emptyQueries)
    gaps.push(
      `No made-up row comes out of the query at ${source.placeOf(site)}, so what the job does with such rows is not tested.`,
    );
  if (!purposes.includes("branch"))
    gaps.push("The job fails on the rows that were made for its other branches, so it got only rows that pass.");
  return gaps;
}

/** That a job merely survived is no tick, where every check of its rows was skipped. */
function trialOf(name: string, checks: Check[]): Audit["trials"][number] {
  const skipped = checks.filter(({ verdict }) => verdict === "skipped");
  const [first] = checks;
  const ofRows = checks.filter((check) => check.step !== first?.step || check.probed);
  // The trial's own check is skipped where its disturbance met no rows, or the job died of made-up ones.
  const isUntested =
    skipped.some((check) => check === first || (check.step === first?.step && !check.probed)) ||
    (skipped.length > 0 && ofRows.every(({ verdict }) => verdict === "skipped"));
  const verdict = verdictOf(checks);
  return {
    name,
    verdict: skipped.length === checks.length || (verdict === "pass" && isUntested) ? "skipped" : verdict,
    ...(checks.some(({ warnings }) => warnings?.length) && { hasWarnings: true }),
    ...(skipped.length > 0 && { skipped: skipped.map((check) => `${check.name}: ${showValue(check.actual)}`) }),
  };
}
