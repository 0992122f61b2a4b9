import { findTopic, type TopicList } from "../../datasets/topic/find.js";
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

interface Props extends Pick<TopicList, "topics" | "names"> {
  /** Of the topics that can change. */
  metrics?: TopicMetrics[];
}

export function TopicsView({ run, name }: Place) {
  const list = useResource<TopicList>("/api/v1/topics", { everyMs: 2000 });
  const traffic = useResource<TrafficMetrics>("/api/v1/flow", { everyMs: 2000 });
  return (
    <>
      <h1>{name ?? "Topics"}</h1>
      <Loaded resource={list}>
        {({ topics, names, problems }) => {
          const all = [...problems, ...(traffic.data?.problems ?? [])];
          const props = { topics, names, metrics: traffic.data?.topics };
          return (
            <>
              {all.length > 0 && <Problem text={all.join(" ")} />}
              {name && <OneTopic {...props} name={name} run={run} />}
              {!name && (run ? <TopicsOfRun {...props} run={run} /> : <Topics {...props} />)}
            </>
          );
        }}
      </Loaded>
    </>
  );
}

/** Those that it declares, and those that its jobs read or wrote. */
function TopicsOfRun({ run, ...props }: Props & { run: string }) {
  const used = (useLineage(run).data?.datasets ?? []).filter(isOwnTopic).map(({ physical }) => physical.name);
  const names = props.names.filter((each) => each.run === run);
  const own = new Set([...used, ...names.map(({ location }) => location)]);
  const topics = props.topics.filter(({ topic }) => own.has(topic));
  return <Topics {...props} topics={topics} names={names} empty={`The lab's Kafka has no topic of run ${run}.`} />;
}

function Topics({ topics, names, metrics = [], empty = "There are no topics yet." }: Props & { empty?: string }) {
  return (
    <Table
      head={["Topic", "Logical name", "Messages", "Per second", "Lag", "Stored", "Quarantined"]}
      rows={topics}
      empty={empty}
      cells={({ topic, messages }) => {
        const { perSecond, lag, stored, quarantined } = metrics.find((each) => each.topic === topic) ?? {};
        const logical = names.filter(({ location }) => location === topic).map(({ name }) => name);
        return [
          <Link key="name" to={{ view: "topics", name: topic }}>
            {topic}
          </Link>,
          [...new Set(logical)].join(", "),
          ...[messages, perSecond, lag, stored, quarantined].map(shownCount),
        ];
      }}
    />
  );
}

function OneTopic({ topics, names, metrics, name, run }: Props & { name: string; run?: string }) {
  const known = topics.map(({ topic }) => topic);
  const found = findTopic(known, names, name, run);
  const { topic, messages } = topics.find((each) => each.topic === found) ?? {};
  if (!topic)
    return <Problem text={`The lab's Kafka has no topic "${name}"${run ? `, and neither has run ${run}` : ""}.`} />;
  return (
    <>
      <p className="quiet">
        {topic !== name && `Kafka calls it ${topic}. `}Messages: {shownCount(messages)}
      </p>
      {metrics && <Charts metrics={metrics.find((each) => each.topic === topic)} />}
      <Messages topic={topic} />
    </>
  );
}

function Charts({ metrics }: { metrics?: TopicMetrics }) {
  if (!metrics) {
    return <p className="note">Traffic is measured only for the lab's named topics and those of runs in progress.</p>;
  }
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

function shownCount(count?: number | null): string {
  return typeof count === "number" ? figure(Math.round(count)) : "–";
}
