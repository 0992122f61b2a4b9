import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { packagePath } from "../../../src/base/package-root.js";
import { labCli } from "../../support/lab.js";
import { project } from "../scenario/project.js";

const manual = readFileSync(packagePath("docs/pytest.md"), "utf8");
const [job = "", example = ""] = [...manual.matchAll(/```python\n(.*?)```/gs)].map(([, text]) => text);

const MORE = `import pytest
from decimal import Decimal
from lakelab_pytest import LabError

@pytest.fixture
def spark():
    return "the project's own"

def test_load_and_errors(lab, spark):
    assert spark == "the project's own"
    lab.load(f"rates_{lab.id}", [{"rate": Decimal("1.5")}], kind="postgres")
    assert lab.sql(f"select rate from rates_{lab.id}") == [{"rate": 1.5}]
    with pytest.raises(LabError, match="no table named"):
        lab.sql("from nothing")
    assert "edges" in lab.lineage()
`;

test("under lab exec, the manual's test of a stream passes, and scenarios are tests", async () => {
  expect(example.trim().split("\n").length).toBeLessThanOrEqual(15);
  const check = (equals: number) => ({ steps: [{ expect: { sql: "select 1", equals } }] });
  const cwd = project({
    "orders.py": job,
    "test_orders.py": example,
    "test_more.py": MORE,
    "right.scenario.yaml": check(1),
    "wrong.scenario.yaml": check(2),
  });
  const { stdout, stderr, exitCode } = await labCli(["exec", "pytest", "-q"], { cwd });
  expect(`${stdout}`, `${stderr}`).toMatch(/1 failed, 3 passed/);
  expect(`${stdout}`).toMatch(/expected: 2\s+actual: +1/);
  expect(exitCode).toBe(1);
});
