import { useMemo } from "react";
import { KNOWN_BY } from "../../lineage/draw/evidence.js";
import { distinct } from "../../lineage/graph/grouping.js";
import { walk } from "../../lineage/graph/walk.js";
import type { DatasetNode, LineageGraph, Target } from "../../lineage/model.js";
import { Kind } from "../parts/badges.js";
import { Link, NameLink } from "../parts/link.js";
import { matcher } from "../parts/search.js";
import { Section } from "../parts/section.js";
import { Table } from "../parts/table.js";

/** The datasets, and with a search also the columns, whose names fit. */
export function Finder({ graph: { datasets }, search }: { graph: LineageGraph; search?: string }) {
  const found = useMemo((): { dataset: DatasetNode; column?: string }[] => {
    const fits = matcher(search);
    const named = datasets.filter(({ name }) => fits(name)).map((dataset) => ({ dataset }));
    const columns = datasets.flatMap((dataset) =>
      dataset.columns
        .filter(({ name }) => search && (fits(name) || (!fits(dataset.name) && fits(`${dataset.name}.${name}`))))
        .map(({ name }) => ({ dataset, column: name })),
    );
    return [...named, ...columns];
  }, [datasets, search]);
  return (
    <Table
      key={search}
      className="found"
      rows={found}
      empty="Nothing has that name."
      cells={({ dataset: { name, kind }, column }) => [
        <TargetLink key="name" dataset={name} column={column} />,
        <Kind key="kind" of={kind} />,
      ]}
    />
  );
}

export function Chosen({ graph, dataset, target }: { graph: LineageGraph; dataset: DatasetNode; target: Target }) {
  return (
    <>
      <Link to={{ view: "lineage" }}>← Whole graph</Link>
      <h1>
        {target.column ?? dataset.name} {target.column === undefined && <Kind of={dataset.kind} />}
      </h1>
      {target.column !== undefined && <p className="quiet">in {dataset.name}</p>}
      <Link className="button" to={{ view: "dataset", name: dataset.name }}>
        Open dataset
      </Link>
      <Reached title="Comes from" graph={graph} target={target} direction="upstream" />
      <Reached title="Goes into" graph={graph} target={target} direction="downstream" />
    </>
  );
}

interface ReachedProps {
  title: string;
  graph: LineageGraph;
  target: Target;
  direction: "upstream" | "downstream";
}

function Reached({ title, graph, target, direction }: ReachedProps) {
  const steps = useMemo(() => {
    const farthestFirst = walk(graph.edges, target, direction).reverse();
    const nearest = distinct(farthestFirst, ({ reaches, edge, role }) => JSON.stringify([reaches, edge.job, !role]));
    return nearest.reverse().sort((a, b) => a.depth - b.depth);
  }, [graph, target, direction]);
  return (
    <Section title={title}>
      <Table
        className="found"
        rows={steps}
        pageSize={8}
        empty="Nothing."
        cells={({ reaches, edge, role }) => [
          <div key="step">
            <TargetLink {...reaches} />
            <small>
              <NameLink view="job" name={edge.job} /> · {KNOWN_BY[edge.knownBy]}
              {role && ` · ${role}`}
            </small>
          </div>,
        ]}
      />
    </Section>
  );
}

function TargetLink({ dataset, column }: Target) {
  return (
    <Link className="target" to={{ view: "lineage", name: dataset, column }}>
      {column === undefined ? dataset : <span className="quiet">{dataset}.</span>}
      <wbr />
      {column}
    </Link>
  );
}
