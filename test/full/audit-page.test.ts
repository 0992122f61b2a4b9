import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import {
  expectMarkedJoin,
  FACES,
  FINES_JOB,
  type FinishedRun,
  inActions,
  MARKUP,
  repository,
} from "../browser/run-pages.js";
import { hasChromium } from "../support/chromium.js";

describe.skipIf(!hasChromium)("a real audit (needs Chromium)", () => {
  let audit: FinishedRun & { annotations: string[] };

  beforeAll(async () => {
    const root = await repository({
      "jobs/fines.py": FINES_JOB,
      "jobs/loans.csv": "loan,reader,fine\n1,r1,10\n",
      "jobs/readers.csv": `reader,branch,card\nr1,${MARKUP},1\nr1,${MARKUP},2\n`,
    });
    audit = await inActions(join(root, "jobs"), ["audit", "--json", "--no-kills", "fines.py"]);
  });

  test.each(FACES)("%s marks the faulty step, with its code and its rows beside it", async (_, open) => {
    await expectMarkedJoin(await open(audit));
  });

  test("in GitHub Actions its finding is an annotation on its line, named from the repository's root", () => {
    expect(audit.annotations).toEqual([
      expect.stringMatching(/^::error file=jobs\/fines\.py,line=6,title=fan-out in fines\.fines::.*matches 2 rows/),
    ]);
  });
});
