import type { DatasetFacts } from "../events/dataset-facts.js";
import type { OutputFacts } from "../events/facts.js";
import type { Source } from "../events/sources.js";
import type { ColumnMapping } from "../model.js";
import type { Names } from "../naming/names.js";
import type { Activity } from "./activities.js";

/** Retells what happened before each rename under the new name, so that a table's or column's edges move with it. */
export function followRenames(activities: Activity[], namesFor: (activities: Activity[]) => Names): Activity[] {
  let told: Activity[] = [];
  for (const activity of activities) {
    for (const output of activity.committed ? activity.outputs : []) {
      // Names as they were then: a new table may take the old name, and in Iceberg its location too.
      if (output.renamedFrom) told = renameTable(told, output, output.renamedFrom, namesFor(told));
      for (const rename of output.renamedColumns ?? []) {
        told = renameColumn(told, output, rename, namesFor([...told, activity]));
      }
    }
    told.push(activity);
  }
  return told;
}

function renameTable(earlier: Activity[], renamed: DatasetFacts, previous: DatasetFacts, names: Names): Activity[] {
  const { namespace, name, aliases, icebergTable } = renamed;
  const [old, taken] = [names(previous), names(renamed)];
  const move = <Mention extends Source>(mention: Mention): Mention =>
    names(mention) === old ? { ...mention, namespace, name, aliases, icebergTable } : mention;
  return earlier.map((activity) => ({
    ...activity,
    inputs: activity.inputs.map(move),
    outputs: activity.outputs.map((output) => {
      // Whatever had the new name before was dropped, or the rename would have failed.
      if (taken !== old && names(output) === taken) return { ...output, sources: [], exact: true };
      return { ...move(output), sources: output.sources?.map(move) };
    }),
  }));
}

function renameColumn(earlier: Activity[], table: DatasetFacts, { from, to }: ColumnMapping, names: Names): Activity[] {
  const dataset = names(table);
  // A struct's fields go with it.
  const respell = (column: string) =>
    `${column}.`.toLowerCase().startsWith(`${from}.`.toLowerCase()) ? to + column.slice(from.length) : column;
  const retell = (output: OutputFacts): OutputFacts => {
    const isWritten = names(output) === dataset;
    return {
      ...output,
      unknown: isWritten ? output.unknown?.map(respell) : output.unknown,
      sources: output.sources?.map(({ fromColumn, toColumn, ...source }) => ({
        ...source,
        fromColumn: fromColumn && names(source) === dataset ? respell(fromColumn) : fromColumn,
        toColumn: toColumn && isWritten ? respell(toColumn) : toColumn,
      })),
    };
  };
  return earlier.map((activity) => ({ ...activity, outputs: activity.outputs.map(retell) }));
}

/** For a catalog, which has the old table already: a rename as a copy of every column from the old name to the new. */
export function renameAsCopy(activity: Activity): Activity {
  const outputs = activity.outputs.map((output): OutputFacts => {
    const { renamedFrom, columns = [] } = output;
    if (!renamedFrom || (renamedFrom.namespace === output.namespace && renamedFrom.name === output.name)) return output;
    const copies = columns.map(({ name }) => ({ ...renamedFrom, fromColumn: name, toColumn: name }));
    return { ...output, sources: [renamedFrom, ...copies], exact: true };
  });
  return { ...activity, outputs };
}
