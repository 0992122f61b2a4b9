import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { Project } from "./project.js";

test("the starter passes its own test, runs one at a time, and refreshes only what is chosen", async () => {
  const project = new Project();
  const { name } = project;
  onTestFinished(() => project.removeTables());
  expect(await project.lab("pipeline", "init")).toMatchObject({ exitCode: 0 });
  const running = project.lab("pipeline", "run");
  await once(running.stdout, "data");
  const rival = await project.lab("pipeline", "run");
  expect(rival).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("already running") });
  const [unit, first] = await Promise.all([project.lab("submit", "test_cleaning.py"), running]);
  expect(unit).toMatchObject({ exitCode: 0, stderr: expect.stringContaining("Ran 1 test") });
  expect(first.exitCode, String(first.stderr)).toBe(0);
  expect(first.stdout).toMatch(
    /raw_orders +streaming table.*customer_totals +materialized view.*raw_orders running.*customer_totals completed/s,
  );
  const totals = `select customer, total::text from iceberg.${name}.customer_totals order by 1`;
  const firstTotals = [
    ["ada", "20.00"],
    ["grace", "30.00"],
    ["linus", "4.25"],
  ];
  expect(await project.rows(totals)).toEqual(firstTotals);

  project.write("orders/second.csv", "order_id,customer,amount\n6,ada,1.00\n");
  const second = JSON.parse(String((await project.lab("pipeline", "run", "--refresh", "raw_orders", "--json")).stdout));
  expect(second.tables).toContainEqual({ table: `${name}.customer_totals`, state: "excluded" });
  expect(second.edges).toMatchObject([{ to: `${name}.raw_orders`, job: name }]);
  expect(await project.rows(`select count(*) from ${name}.raw_orders`)).toEqual([[6]]);
  expect(await project.rows(totals)).toEqual(firstTotals);
});
