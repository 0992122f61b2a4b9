import { figure } from "../../scenario/report/wording.js";
import type { TopicMetrics, TrafficMetrics } from "../../traffic/metrics/model.js";
import { showFigures } from "../figures.js";
import { type Row, type Span, span, type Tone } from "../row.js";
import type { Size } from "../screen.js";
import type { Cursor } from "../state/cursor.js";
import { chart } from "./chart.js";
import { inside, Panel } from "./panel.js";

const TALLEST_CHART = 5;
const WIDEST_CHART = 120;
const [LABEL_WIDTH, PEAK_WIDTH] = [20, 13];

/** Without a cursor, it shows as many topics as fit. */
export function MetricsPanel({
  metrics,
  status,
  cursor,
  ...size
}: { metrics: TrafficMetrics; status: Span; cursor?: Cursor } & Size) {
  const { width, height } = inside(size);
  const { problems } = metrics;
  // Topics that nothing reads must not push a stream's off the screen.
  const topics = metrics.topics.toSorted((a, b) => Number(a.lag === null) - Number(b.lag === null));
  const charts = topics.length + topics.filter(({ lag }) => lag !== null).length;
  // Each topic also has a row of figures, and a gap.
  const chartHeight = Math.max(1, Math.min(TALLEST_CHART, Math.floor((height + 1 - 2 * topics.length) / charts)));
  const rows = topics.flatMap((topic, index) => [...(index > 0 ? [[]] : []), ...topicRows(topic, width, chartHeight)]);
  const { shown, position } = cursor?.view(rows, height) ?? {
    shown: rows,
    position: rows.length > height ? `2 shows all ${topics.length} topics` : undefined,
  };
  return (
    <Panel
      title="Topics"
      aside={status}
      rows={topics.length > 0 ? shown : [[span("No topic has events yet.", "quiet")]]}
      position={position}
      warning={problems.join(" ")}
      hasFocus={cursor !== undefined}
      {...size}
    />
  );
}

function topicRows(topic: TopicMetrics, width: number, chartHeight: number): Row[] {
  const figures = showFigures(topic);
  const chartWidth = Math.min(WIDEST_CHART, width - LABEL_WIDTH - PEAK_WIDTH);
  const chartRows = (label: string, series: "perSecond" | "lag", tone: Tone): Row[] => {
    const { lines, peak } = chart(
      topic.history.map((sample) => sample[series]),
      chartWidth,
      chartHeight,
    );
    return lines.map((line, index) => {
      const isLast = index === lines.length - 1;
      return [
        span((isLast ? `  ${label}` : "").padEnd(10), "quiet"),
        span(`${(isLast ? figures[series] : "").padStart(LABEL_WIDTH - 11)} `),
        span(line, peak > 0 ? tone : "quiet"),
        span(index === 0 && peak > 0 ? ` max ${figure(Math.round(peak))}` : "", "quiet"),
      ];
    });
  };
  const count = (label: string, value: string, tone?: Tone): Row => [
    span(`  ${value}`, tone),
    span(` ${label}`, "quiet"),
  ];
  const counts = [
    ...(width > 100 || topic.lag === null ? count("produced", figures.produced) : []),
    ...(topic.stored === null ? [] : count("stored", figures.stored)),
    ...(topic.quarantined === null
      ? []
      : count("quarantined", figures.quarantined, topic.quarantined ? "error" : undefined)),
    ...(topic.batchSeconds === null ? [] : count("a batch", figures.batch)),
  ];
  return [
    [span(topic.name, "heading"), span(topic.run ? ` run ${topic.run}` : "", "quiet"), ...counts],
    ...chartRows("events/s", "perSecond", "pass"),
    ...(topic.lag === null ? [] : chartRows("lag", "lag", "accent")),
  ];
}
