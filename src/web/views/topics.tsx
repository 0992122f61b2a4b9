import { figure } from "../../scenario/report/wording.js";
import type { TopicMetrics, TrafficMetrics } from "../../traffic/metrics/model.js";
import { useLineage } from "../data/lineage.js";
import type { Place } from "../data/place.js";
import { useResource } from "../data/resource.js";
import { Chart } from "../parts/chart.js";
import { Link } from "../parts/link.js";
import { Loaded, Problem } from "../parts/loaded.js";
import { isOwnTopic, Messages } from "../parts/messages.js";
import { Section } from "../parts/section.js";
import { Table } from "../parts/table.js";

type Listed = Pick<TopicMetrics, "topic"> & Partial<TopicMetrics>;

export function TopicsView({ run, name: chosen }: Place) {
  const metrics = useResource<TrafficMetrics>("/api/v1/flow", { everyMs: 2000 });
  // The metrics leave out the topics of finished runs. Their messages are still there.
  const finished = (useLineage(run).data?.datasets ?? [])
    .filter(isOwnTopic)
    .map(({ physical }) => ({ topic: physical.name }));
  return (
    <>
      <h1>{chosen ?? "Topics"}</h1>
      <Loaded resource={metrics}>
        {({ topics, problems }) => {
          const moving = topics.filter((each) => !run || each.run === run);
          const listed = [...moving, ...finished.filter(({ topic }) => !moving.some((each) => each.topic === topic))];
          return (
            <>
              {problems.length > 0 && <Problem text={problems.join(" ")} />}
              {chosen ? (
                <Charts metrics={topics.find(({ topic }) => topic === chosen)} />
              ) : (
                <TopicList topics={listed} />
              )}
            </>
          );
        }}
      </Loaded>
      {chosen && <Messages topic={chosen} />}
    </>
  );
}

function TopicList({ topics }: { topics: Listed[] }) {
  return (
    <Table
      head={["Topic", "Messages", "Per second", "Lag", "Stored", "Quarantined"]}
      rows={topics}
      empty="There are no topics yet."
      cells={({ topic, produced, perSecond, lag, stored, quarantined }) => [
        <Link key="name" to={{ view: "topics", name: topic }}>
          {topic}
        </Link>,
        ...[produced, perSecond, lag, stored, quarantined].map((count) =>
          typeof count === "number" ? figure(Math.round(count)) : "–",
        ),
      ]}
    />
  );
}

function Charts({ metrics }: { metrics?: TopicMetrics }) {
  if (!metrics) return <p className="note">Its traffic is not measured, since no run in progress has this topic.</p>;
  const noLag = metrics.lag === null ? "No stream reads this topic, so it has no lag." : "Measuring…";
  return (
    <Section title="Traffic">
      <div className="pair">
        <Chart title="Lag" samples={metrics.history} of="lag" empty={noLag} />
        <Chart title="Events per second" samples={metrics.history} of="perSecond" empty="Measuring…" />
      </div>
    </Section>
  );
}
