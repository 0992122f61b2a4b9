import { figure } from "../../scenario/report/wording.js";
import type { MetricsSample } from "../../traffic/metrics/model.js";

const [WIDTH, HEIGHT] = [600, 100];

interface Props {
  title: string;
  samples: MetricsSample[];
  of: "lag" | "perSecond";
  empty: string;
}

export function Chart({ title, samples, of, empty }: Props) {
  const known = samples.flatMap(({ at, [of]: value }) => (value === null ? [] : { at, value }));
  const [first, last] = [known[0], known.at(-1)];
  if (!first || !last || first === last) return <figure className="chart note">{empty}</figure>;
  const peak = Math.max(...known.map(({ value }) => value));
  const line = known.map(
    ({ at, value }) => `${((at - first.at) / (last.at - first.at)) * WIDTH},${HEIGHT * (1 - value / (peak || 1))}`,
  );
  return (
    <figure className="chart">
      <figcaption>
        {title} <strong>{figure(Math.round(last.value))}</strong>
        <span className="quiet">peak {figure(Math.round(peak))}</span>
      </figcaption>
      <svg role="img" aria-label={title} viewBox={`0 0 ${WIDTH} ${HEIGHT}`} preserveAspectRatio="none">
        <polygon points={`0,${HEIGHT} ${line.join(" ")} ${WIDTH},${HEIGHT}`} />
        <polyline points={line.join(" ")} />
      </svg>
      <footer className="quiet">
        {[first, last].map(({ at }) => (
          <span key={at}>{new Date(at).toLocaleTimeString()}</span>
        ))}
      </footer>
    </figure>
  );
}
