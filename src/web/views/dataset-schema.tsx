import type { Column, DatasetNode, SchemaVersion } from "../../lineage/model.js";
import { counted } from "../../scenario/report/wording.js";
import { Link } from "../parts/link.js";
import { Section } from "../parts/section.js";
import { Table } from "../parts/table.js";
import { Time } from "../parts/time.js";

export function Schema({ dataset: { name, columns } }: { dataset: DatasetNode }) {
  return (
    <Section title="Schema">
      <Table
        className="data"
        head={["Column", "Type"]}
        rows={columns}
        empty="No event has told its columns."
        cells={({ name: column, type }) => [
          <Link key="name" to={{ view: "lineage", name, column }} title="Trace this column">
            {column}
          </Link>,
          <span key="type" className="long">
            {type}
          </span>,
        ]}
      />
    </Section>
  );
}

export function SchemaVersions({ versions }: { versions: SchemaVersion[] }) {
  return (
    <Section title="Schema versions">
      <Table
        head={["Version", "Since", "Changes"]}
        rows={versions.map((version, index) => ({ ...version, before: versions[index - 1] })).reverse()}
        cells={({ version, since, columns, before }) => [
          version,
          <Time key="since" at={since} />,
          before
            ? differences(before.columns, columns).map(({ text, tone }) => (
                <div key={text} className={`mono ${tone}`}>
                  {text}
                </div>
              ))
            : `first seen, with ${counted(columns.length, "column")}`,
        ]}
      />
    </Section>
  );
}

function differences(before: Column[], after: Column[]): { text: string; tone: string }[] {
  const oldTypes = new Map(before.map(({ name, type = "" }) => [name, type]));
  const kept = new Set(after.map(({ name }) => name));
  const changes = after.flatMap(({ name, type = "" }) => {
    const old = oldTypes.get(name);
    if (old === undefined) return { text: `+ ${name} ${type}`, tone: "good" };
    return old === type ? [] : { text: `~ ${name} ${old} → ${type}`, tone: "doubt" };
  });
  const removed = [...oldTypes].filter(([name]) => !kept.has(name));
  return [...changes, ...removed.map(([name, type]) => ({ text: `− ${name} ${type}`, tone: "bad" }))];
}
