import { expect, test } from "vitest";
import { followGuide } from "../../support/guide-run.js";
import { labCli } from "../../support/lab.js";
import { project } from "../scenario/project.js";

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

test.concurrent("the guide's test of a stream passes", () => followGuide("pytest", project({})));

test.concurrent("under lab exec, a project's own fixture wins, and scenarios are tests", async () => {
  const check = (equals: number) => ({ steps: [{ expect: { sql: "select 1", equals } }] });
  const cwd = project({
    "test_more.py": MORE,
    "right.scenario.yaml": check(1),
    "wrong.scenario.yaml": check(2),
  });
  const { stdout, stderr, exitCode } = await labCli(["exec", "pytest", "-q"], { cwd });
  expect(`${stdout}`, `${stderr}`).toMatch(/1 failed, 2 passed/);
  expect(`${stdout}`).toMatch(/expected: 2\s+actual: +1/);
  expect(exitCode).toBe(1);
});
