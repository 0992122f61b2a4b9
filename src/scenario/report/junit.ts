import { XMLBuilder } from "fast-xml-parser";
import { plainText } from "../../base/plain-text.js";
import { showValue } from "../../datasets/query/values.js";
import { mapTexts } from "../format/variables.js";
import type { Check, RunResult } from "../result.js";
import { explanationOf } from "./lines.js";
import { oneLine } from "./wording.js";

const ELEMENTS = { fail: "failure", error: "error", skipped: "skipped" } as const;

/** A suite per run and a test case per check. */
export function toJUnit(results: RunResult[]): string {
  const document = {
    "?xml": { "@_version": "1.0", "@_encoding": "UTF-8" },
    testsuites: { "@_name": "lakelab", ...countsOf(results), testsuite: results.map(suiteOf) },
  };
  const builder = new XMLBuilder({
    ignoreAttributes: false,
    format: true,
    suppressEmptyNode: true,
    suppressBooleanAttributes: false,
  });
  return builder.build(mapTexts(document, legalInXml));
}

function suiteOf(result: RunResult) {
  const { scenario, run, seed, checks } = result;
  return {
    "@_name": scenario,
    ...countsOf([result]),
    properties: {
      property: Object.entries({ run, seed }).map(([name, value]) => ({ "@_name": name, "@_value": value })),
    },
    testcase: checks.map((check) => caseOf(check, result)),
  };
}

function caseOf(check: Check, { scenario, steps, checks }: RunResult) {
  const { name, verdict, actual, step } = check;
  // CI servers merge the cases of one name, and a later pass would hide a failure.
  const nth = checks.filter((other) => other.name === name).indexOf(check) + 1;
  const outcome = { "@_message": oneLine(showValue(actual), 300), "#text": explanationOf(check).join("\n") };
  return {
    "@_classname": scenario,
    "@_name": nth > 1 ? `${name} (${nth})` : name,
    "@_time": steps.find(({ id }) => id === step)?.seconds ?? 0,
    ...(verdict !== "pass" && { [ELEMENTS[verdict]]: outcome }),
  };
}

function countsOf(results: RunResult[]) {
  const checks = results.flatMap((result) => result.checks);
  const count = (verdict: Check["verdict"]) => checks.filter((check) => check.verdict === verdict).length;
  return {
    "@_tests": checks.length,
    "@_failures": count("fail"),
    "@_errors": count("error"),
    "@_skipped": count("skipped"),
    "@_time": results.reduce((sum, { seconds }) => sum + seconds, 0).toFixed(3),
  };
}

function legalInXml(text: string): string {
  return plainText(text).replace(/[\p{Surrogate}\ufffe\uffff]/gu, "\ufffd");
}
