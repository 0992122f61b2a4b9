import { KNOWN_BY, mappingLines, unknownLines } from "../../lineage/draw/evidence.js";
import type { Edge } from "../../lineage/model.js";
import { counted } from "../../scenario/report/wording.js";
import { NameLink } from "./link.js";
import { Folded, Section } from "./section.js";
import { Table } from "./table.js";

export function Edges({ edges }: { edges: Edge[] }) {
  return (
    <Section title="Edges">
      <Table
        head={["From", "To", "Job", "Known by", "Detail"]}
        rows={edges}
        empty="No committed write joins it to anything."
        cells={(edge) => [
          <NameLink key="from" view="dataset" name={edge.from} />,
          <NameLink key="to" view="dataset" name={edge.to} />,
          <NameLink key="job" view="job" name={edge.job} />,
          KNOWN_BY[edge.knownBy],
          <Detail key="detail" edge={edge} />,
        ]}
      />
    </Section>
  );
}

function Detail({ edge }: { edge: Edge }) {
  const lines = mappingLines(edge);
  return (
    <>
      <Folded title={counted(lines.length, "mapping")} text={lines.join("\n")} />
      {unknownLines(edge).map((line) => (
        <p key={line} className="quiet">
          {line}
        </p>
      ))}
      <Folded title="SQL" text={edge.sql} />
    </>
  );
}
