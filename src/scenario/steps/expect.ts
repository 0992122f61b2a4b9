import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { findingOfError } from "../checks/evidence.js";
import type { Expectation } from "../expectations/expectation.js";
import { failedRun } from "../expectations/failed-run.js";
import { figure } from "../expectations/figure.js";
import { impact } from "../expectations/impact.js";
import { ledger } from "../expectations/ledger.js";
import { lineage } from "../expectations/lineage.js";
import { schema } from "../expectations/schema.js";
import { sql, sqlKeys } from "../expectations/sql.js";
import { duration, exactlyOneOf, kindOf } from "../format/fields.js";
import { inSeconds } from "../report/wording.js";
import { defineStep } from "./step.js";

const RETRY_MS = 250;

const NESTED = { ledger, lineage, schema, figure, failedRun, impact };
const EXPECTATIONS = { sql, ...NESTED };

const expectSchema = z
  .strictObject({
    ...sqlKeys.shape,
    ...Object.fromEntries(Object.entries(NESTED).map(([kind, expectation]) => [kind, expectation.schema])),
    within: duration.describe("Tries again until it passes or this time is up."),
  })
  .partial()
  .superRefine(exactlyOneOf(Object.keys(EXPECTATIONS)))
  .describe("A check. The run goes on when it fails.");

type Written = z.output<typeof expectSchema>;

export const expect = defineStep({
  schema: expectSchema,
  title(written) {
    const { kind, expectation, settings } = chosen(written);
    return `${kind}: ${expectation.title(settings)}`;
  },
  review(written, review) {
    const { kind, expectation, settings } = chosen(written);
    if (kind === "sql") return expectation.review?.(settings, review);
    for (const key of Object.keys(written).filter((each) => each in sqlKeys.shape)) {
      review.mistake([key], `"${key}" goes with sql. The settings of ${kind} are indented under it.`);
    }
    return expectation.review?.(settings, review.under(kind));
  },
  isCheck: () => true,
  onlyReads: true,
  async run(written, { run, signal, check, progress }) {
    const { expectation, settings } = chosen(written);
    const attempt = () =>
      expectation.judge(settings, run, signal).catch((error) => findingOfError(error, "a check that can be made"));
    const deadline = performance.now() + (written.within ?? 0);
    let finding = await attempt();
    while (finding.verdict !== "pass" && performance.now() < deadline) {
      progress(`not yet: ${String(finding.actual)}`);
      await sleep(RETRY_MS, undefined, { signal });
      finding = await attempt();
    }
    signal.throwIfAborted();
    if (finding.verdict !== "pass") {
      const waited = written.within ? [`It was tried for ${inSeconds(written.within / 1000)}.`] : [];
      check({ ...finding, evidence: [...(finding.evidence ?? []), ...waited] });
      return undefined;
    }
    check(finding);
    const further = (await expectation.confirm?.(settings, run)) ?? {};
    for (const [aspect, confirmation] of Object.entries(further)) check(confirmation, aspect);
    return undefined;
  },
});

function chosen(written: Written): { kind: string; expectation: Expectation<unknown>; settings: unknown } {
  const kind = kindOf(written, EXPECTATIONS);
  const settings = kind === "sql" ? written : (written as Record<string, unknown>)[kind];
  return { kind, expectation: EXPECTATIONS[kind], settings };
}
