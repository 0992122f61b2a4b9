import { useState } from "react";
import { traitsOf } from "../../datasets/kinds/traits.js";
import { MESSAGES_SHOWN } from "../../datasets/preview/clip.js";
import { showEscaped } from "../../datasets/query/values.js";
import type { DatasetNode } from "../../lineage/model.js";
import type { TopicMessage } from "../../services/kafka/read-partition.js";
import { withQuery } from "../data/place.js";
import { useResource } from "../data/resource.js";
import { Loaded } from "./loaded.js";
import { Section } from "./section.js";
import { Table } from "./table.js";
import { Time } from "./time.js";

export function Messages({ topic }: { topic: string }) {
  const [reading, setReading] = useState(0);
  const refresh = (
    <button type="button" onClick={() => setReading(reading + 1)}>
      Refresh
    </button>
  );
  return (
    <Section title="Latest messages" beside={refresh}>
      <Reading key={reading} topic={topic} />
    </Section>
  );
}

/** A topic on another Kafka keeps that server's address in its name. */
export function isOwnTopic({ kind, name }: DatasetNode): boolean {
  return traitsOf({ kind }).holdsMessages && !name.includes("://");
}

function Reading({ topic }: { topic: string }) {
  const messages = useResource<TopicMessage[]>(withQuery("/api/v1/messages", { topic }), { needsToken: true });
  return (
    <Loaded resource={messages}>
      {(rows) => (
        <>
          <Table
            className="data"
            head={["Time", "Partition", "Offset", "Key", "Value"]}
            rows={rows}
            empty="The topic is empty."
            cells={({ timestamp, partition, offset, key, value }) => [
              <Time key="time" at={timestamp} />,
              partition,
              offset,
              <Cell key="key" value={key} />,
              <Cell key="value" value={value} />,
            ]}
          />
          {rows.length >= MESSAGES_SHOWN && (
            <p className="note">
              Only the latest {MESSAGES_SHOWN} messages are shown. <code>lab sql</code> reads all.
            </p>
          )}
        </>
      )}
    </Loaded>
  );
}

export function Cell({ value }: { value: unknown }) {
  if (value === null) return <i className="quiet">null</i>;
  const text = String(value).split("\n").map(showEscaped).join("\n");
  return <span className={text.length > 60 ? "long" : undefined}>{text}</span>;
}
