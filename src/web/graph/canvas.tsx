import {
  Background,
  BaseEdge,
  Controls,
  EdgeLabelRenderer,
  type EdgeProps,
  Handle,
  MiniMap,
  type NodeProps,
  Position,
  ReactFlow,
} from "@xyflow/react";
import { useMemo } from "react";
import { KNOWN_BY } from "../../lineage/draw/evidence.js";
import { pathOf } from "../../lineage/draw/layout.js";
import type { Target } from "../../lineage/model.js";
import { counted } from "../../scenario/report/wording.js";
import { Link } from "../parts/link.js";
import { type CardNode, elementsOf, type WireEdge } from "./elements.js";
import { type Excerpt, FEW } from "./excerpt.js";

const NODE_TYPES = { card: DatasetCard };
const EDGE_TYPES = { wire: JobWire };
const READABLE_ZOOM = 0.75;

export function Canvas({ excerpt, target }: { excerpt: Excerpt; target?: Target }) {
  const { nodes, edges } = useMemo(() => elementsOf(excerpt, target), [excerpt, target]);
  const isLarge = nodes.length > FEW;
  const chosen = nodes.filter(({ data }) => data.card.dataset.name === target?.dataset);
  // The view is fitted anew only when the picture changes, not with each new event or traced column.
  const picture = JSON.stringify([
    isLarge && target,
    nodes.map(({ data, height }) => [data.card.dataset.name, height]),
  ]);
  return (
    <ReactFlow
      key={picture}
      nodes={nodes}
      edges={edges}
      nodeTypes={NODE_TYPES}
      edgeTypes={EDGE_TYPES}
      fitView
      fitViewOptions={
        isLarge && target ? { nodes: chosen, maxZoom: READABLE_ZOOM } : { padding: "28px", maxZoom: 1.1, minZoom: 0.3 }
      }
      minZoom={0.05}
      nodesDraggable={false}
      nodesConnectable={false}
      nodesFocusable={false}
      edgesFocusable={false}
      elementsSelectable={false}
      zoomOnDoubleClick={false}
    >
      <Background />
      <Controls showInteractive={false} />
      {isLarge && <MiniMap pannable zoomable />}
    </ReactFlow>
  );
}

function DatasetCard({ data: { card, target } }: NodeProps<CardNode>) {
  const { name, kind } = card.dataset;
  const isChosen = name === target?.dataset;
  return (
    <fieldset className={`card kind-${kind} ${isChosen ? "chosen" : ""}`} aria-label={name}>
      <Link className="head" to={{ view: "lineage", name }} title={name} draggable={false}>
        <Handles id="whole" />
        <small>{kind}</small>
        <strong>
          <bdi>{name}</bdi>
        </strong>
      </Link>
      {card.columns.map(({ name: column, type, isOnPath }, index) => {
        const isTraced = isChosen && column === target.column;
        return (
          <Link
            key={column}
            className={`column ${isOnPath ? "on-path" : ""}`}
            aria-current={isTraced || undefined}
            aria-label={column}
            title={type ? `${column}: ${type}` : column}
            draggable={false}
            to={{ view: "lineage", name, column: isTraced ? undefined : column }}
          >
            <Handles id={String(index)} />
            <span>{column}</span>
            <small>{type}</small>
          </Link>
        );
      })}
      {card.hiddenColumns > 0 && (
        <Link className="column quiet" to={{ view: isChosen && !target.column ? "dataset" : "lineage", name }}>
          {counted(card.hiddenColumns, "more column")}
        </Link>
      )}
    </fieldset>
  );
}

function Handles({ id }: { id: string }) {
  return (
    <>
      <Handle id={id} type="target" position={Position.Left} isConnectable={false} />
      <Handle id={id} type="source" position={Position.Right} isConnectable={false} />
    </>
  );
}

function JobWire({ data, markerEnd }: EdgeProps<WireEdge>) {
  if (!data) return null;
  const { to, edges, label, labelAt } = data.wire;
  return (
    <>
      <BaseEdge path={pathOf(data.wire)} markerEnd={markerEnd} interactionWidth={0} />
      {!data.isFaint && (
        <EdgeLabelRenderer>
          <Link
            className="job"
            style={{ transform: `translate(-50%, -50%) translate(${labelAt.x}px, ${labelAt.y}px)` }}
            title={edges.map(({ job, knownBy }) => `${job}: known by ${KNOWN_BY[knownBy]}`).join("\n")}
            to={edges.length > 1 ? { view: "dataset", name: to } : { view: "job", name: edges[0]?.job }}
          >
            {label}
          </Link>
        </EdgeLabelRenderer>
      )}
    </>
  );
}
