import type { Problem } from "../../../warehouse/survey.js";
import { examples } from "../../expect/evidence.js";
import { listed } from "../../report/wording.js";
import type { Finding } from "../../result.js";

/** An expected name may leave out the schema. Logged statements are not judged: a log holds other people's too. */
export function judgeUnparsed(problems: Problem[], expected: string[]): Finding {
  const found = problems.flatMap(({ object, schema, line, detail }) => {
    if (object === null) return [];
    const names = [object, object.slice(`${schema}.`.length)];
    const name = expected.find((each) => names.some((spelled) => spelled.toLowerCase() === each.toLowerCase()));
    return {
      name: name ?? object,
      isExpected: name !== undefined,
      evidence: `${name ?? object}, line ${line}: ${detail}`,
    };
  });
  const actual = [...new Set(found.map(({ name }) => name))];
  const passes = found.every(({ isExpected }) => isExpected) && expected.every((name) => actual.includes(name));
  const evidence = examples(found.filter(({ isExpected }) => passes || !isExpected).map((each) => each.evidence));
  return { verdict: passes ? "pass" : "fail", expected: listed(expected), actual: listed(actual), evidence };
}
