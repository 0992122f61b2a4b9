import { isUtf8 } from "node:buffer";
import { appendFile, writeFile } from "node:fs/promises";
import { UsageError } from "../../base/errors.js";
import type { RunningLab } from "../../lab/running-lab.js";
import type { TopicMessage } from "../../services/kafka/read-partition.js";
import type { PartitionOffsets } from "../../services/kafka/topics.js";
import { withTopics } from "../../services/kafka/topics.js";
import { AvroDecoder, schemaHeader } from "../../services/registry/decoder.js";
import { sqlFile } from "../sql-text.js";

/** Text as it was sent, and Avro in the registry's framing as JSON. Undefined for other bytes. */
export function messageReader({
  endpoints,
}: RunningLab): (bytes: Buffer, header?: Buffer) => string | undefined | Promise<string | undefined> {
  const { registry } = endpoints;
  const avro = registry && new AvroDecoder(registry);
  const plain = (bytes: Buffer) => (isUtf8(bytes) ? bytes.toString() : undefined);
  return (bytes, header) => {
    const json = avro?.decode(bytes, header);
    return json instanceof Promise ? json.then((late) => late ?? plain(bytes)) : (json ?? plain(bytes));
  };
}

/** Shows any bytes. Those that are no text are escaped. */
export function shownBytes(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  return bytes
    .toString("latin1")
    .replace(/[^ -[\]-~]/g, (byte) => `\\x${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`);
}

export interface CopyOptions {
  /** The default is all of the topic. */
  ranges?: PartitionOffsets[];
  /** False leaves the column `bytes` empty, which spares an Avro topic a second copy. */
  keepsBytes?: boolean;
  /** Gives JSON for the column `fields`. */
  fieldsOf?(value: string): string;
}

const COLUMNS = `'key': 'varchar', 'value': 'varchar', 'partition': 'integer', 'offset': 'bigint', 'timestamp': 'bigint',
  'headers': 'struct(key varchar, value varchar)[]', 'bytes': 'varchar', 'fields': 'json'`;

/** Writes a topic's committed messages to a file, and gives a query for them. `bytes` is there where `value` is not the very bytes. */
export async function copyTopic(
  lab: RunningLab,
  topic: string,
  file: string,
  { ranges, keepsBytes = true, fieldsOf }: CopyOptions = {},
): Promise<string> {
  const read = messageReader(lab);
  await writeFile(file, "");
  const copy = async (messages: TopicMessage[]): Promise<void> => {
    let lines = "";
    for (const { key, value, partition, offset, timestamp, headers } of messages) {
      const header = schemaHeader(headers, "value");
      const text = value && (await read(value, header));
      const line = JSON.stringify({
        key: key && ((await read(key, schemaHeader(headers, "key"))) ?? shownBytes(key)),
        value: value && (text ?? shownBytes(value)),
        ...{ partition, offset, timestamp: timestamp.getTime() },
        headers: Object.entries(headers).flatMap(([name, all]) =>
          [all].flat().map((each) => ({ key: name, value: each && shownBytes(each) })),
        ),
        bytes:
          keepsBytes && value && (text === undefined || value[0] === 0 || header)
            ? value.toString("base64")
            : undefined,
      });
      lines += fieldsOf && text ? `${line.slice(0, -1)},"fields":${fieldsOf(text)}}\n` : `${line}\n`;
    }
    await appendFile(file, lines);
  };
  await withTopics(lab.endpoints.kafka, async (topics) => {
    // Asking for an unknown topic's offsets may create it.
    if (!(await topics.list()).includes(topic)) {
      throw new UsageError("no-such-topic", `The lab's Kafka has no topic ${topic}.`, {
        hint: `\`lab publish ${topic} FILE\` makes it, and so does a scenario that declares it.`,
      });
    }
    await topics.read(topic, ranges ?? (await topics.offsets(topic)), copy);
  });
  return `select * from read_json(${sqlFile(file)}, format = 'newline_delimited', columns = {${COLUMNS}})`;
}
