import { sqlName, sqlString } from "../../datasets/sql-text.js";
import type { NamedOutput, Planning } from "../trials/define.js";
import { givenDay, mayHoldOtherDays } from "../trials/other-day.js";
import { defineRule, type RuleCheck, skipped } from "./define.js";

export const overwritesOthers = defineRule({
  meaning: "a run for one slice, such as a day, deletes the other slices",
  fix: "Replace only that slice: partitionOverwriteMode=dynamic with a partition for each run, or replaceWhere.",
  assumes: () => "the output is to hold only the latest run's rows",
  checks: { otherDay: givenDayStays },
});

/** Only where a column has the given day in every row, since the output is then that day's slice. */
function givenDayStays(output: NamedOutput, planning: Planning, keep: string): RuleCheck[] {
  const day = givenDay(planning);
  if (!day || output.rows === 0) return [];
  if (!mayHoldOtherDays(output))
    return [skipped(`${output.name} keeps ${day}`, "it is overwritten on each run, so only its write is checked")];
  const table = sqlName(output.name);
  const isGone = output.columns.map((column) => {
    const isOfDay = `coalesce(starts_with(replace(${sqlName(column)}::varchar, '-', ''), '${day.replaceAll("-", "")}'), false)`;
    return `(not exists (from valid.${table} where not ${isOfDay}) and not exists (from ${keep}.${table} where ${isOfDay}))`;
  });
  const text = sqlString(`after a run for the day before, no row of ${day} is left`);
  return [
    {
      name: `${output.name} keeps ${day}`,
      expect: { sql: `select if(${isGone.join(" or ")}, ${text}, 'it does')`, equals: "it does" },
      assumption: "assumes that the output is to hold only the latest run's rows",
    },
  ];
}
