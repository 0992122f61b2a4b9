import {
  Background,
  BaseEdge,
  Controls,
  EdgeLabelRenderer,
  type EdgeProps,
  Handle,
  MiniMap,
  type NodeProps,
  Panel,
  Position,
  ReactFlow,
} from "@xyflow/react";
import { useMemo, useState } from "react";
import { KNOWN_BY } from "../../lineage/draw/evidence.js";
import { pathOf } from "../../lineage/draw/layout.js";
import type { Target } from "../../lineage/model.js";
import { counted } from "../../scenario/report/wording.js";
import { Link } from "../parts/link.js";
import { type CardNode, elementsOf, type WireEdge } from "./elements.js";
import { type Excerpt, FEW } from "./excerpt.js";
import { readableViewport } from "./viewport.js";

const MINI_MAP = { width: 160, height: 100 };
const NODE_TYPES = { card: DatasetCard };
const EDGE_TYPES = { wire: JobWire };

export function Canvas({ excerpt, target }: { excerpt: Excerpt; target?: Target }) {
  const { nodes, edges, hiddenThreads } = useMemo(() => elementsOf(excerpt, target), [excerpt, target]);
  const [frame, setFrame] = useState<HTMLElement | null>(null);
  const boxOf = ({ position, width = 0, height = 0 }: CardNode) => ({ ...position, width, height });
  const chosen = nodes.find(({ data }) => data.card.dataset.name === target?.dataset);
  const onPath = nodes.filter(({ className }) => className !== "faint");
  const viewport =
    chosen && frame && readableViewport([chosen, ...onPath].map(boxOf), boxOf(chosen), frame.getBoundingClientRect());
  const isCropped = viewport?.isWhole === false;
  // The view is fitted anew only when the picture or the choice changes, not with each new event.
  const picture = JSON.stringify([target, nodes.map(({ data, height }) => [data.card.dataset.name, height])]);
  return (
    <div className="frame" ref={setFrame}>
      {frame && (
        <ReactFlow
          key={picture}
          nodes={nodes}
          edges={edges}
          nodeTypes={NODE_TYPES}
          edgeTypes={EDGE_TYPES}
          defaultViewport={viewport ? { x: viewport.x, y: viewport.y, zoom: viewport.zoom } : undefined}
          fitView={!viewport}
          fitViewOptions={{ padding: "28px", maxZoom: 1.1, minZoom: 0.3 }}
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
          {(nodes.length > FEW || isCropped) && <MiniMap pannable zoomable style={MINI_MAP} />}
          <Panel position="top-left" className="quiet">
            {isCropped && "It goes on past the edge: drag to follow it. "}
            {hiddenThreads > 0 && `${counted(hiddenThreads, "more line")} of this trace could not be drawn.`}
          </Panel>
        </ReactFlow>
      )}
    </div>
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
