import { connect, createServer, type Server, type Socket } from "node:net";
import { pipeline } from "node:stream/promises";
import { CLIENT_ID } from "../../services/kafka/client.js";
import type { TopicCopies } from "./copies.js";

/** Where the parts of a request start. */
const AT = { kind: 4, clientLength: 12, client: 14 };
const METADATA = 3;

/** The first connection starts the sandbox's Kafka, and a request that names a topic waits until that is copied. */
export function topicDoor(copies: () => TopicCopies, onTrouble: (error: unknown) => void): Server {
  const told = (error: unknown): never => {
    onTrouble(error);
    throw error;
  };

  async function* whenCopied(pieces: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const request of requestsIn(pieces)) {
      await copies()
        .need((topic) => needsTopic(request, topic))
        .catch(told);
      yield request;
    }
  }

  async function passOn(client: Socket): Promise<void> {
    const { hostname, port } = new URL(`tcp://${await copies().start().catch(told)}`);
    const broker = connect({ host: hostname, port: Number(port), noDelay: true });
    const [asking, answering] = [pipeline(client, whenCopied, broker), pipeline(broker, client)];
    // A client that has closed its side still gets its last request through, so only a failure there ends the connection.
    await Promise.race([asking.then(() => answering), answering]).finally(() => broker.destroy());
  }

  return createServer({ noDelay: true }, (client) => {
    passOn(client)
      .catch(() => {})
      .finally(() => client.destroy());
  });
}

/**
 * Every version of every request writes a name after its length, or after its length plus one. Newer clients fetch by a
 * topic's id, so asking for its metadata counts too, unless it is the lab's own client, which asks about all topics.
 */
export function needsTopic(request: Buffer, topic: string): boolean {
  const client = request.toString("utf8", AT.client, AT.client + Math.max(0, request.readInt16BE(AT.clientLength)));
  if (client === CLIENT_ID && request.readInt16BE(AT.kind) === METADATA) return false;
  const lengths = [[0, topic.length], topic.length < 127 ? [topic.length + 1] : [topic.length + 1, 1]];
  return lengths.some((length) => request.includes(Buffer.from([...length, ...Buffer.from(topic)]), AT.client));
}

/** Each request starts with its length. */
async function* requestsIn(pieces: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let held = Buffer.alloc(0);
  for await (const piece of pieces) {
    held = Buffer.concat([held, piece]);
    while (held.length >= AT.kind && held.length >= AT.kind + held.readUInt32BE()) {
      const end = AT.kind + held.readUInt32BE();
      yield held.subarray(0, end);
      held = held.subarray(end);
    }
  }
}
