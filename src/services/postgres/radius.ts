// The least of RFC 2865 that answers Postgres's `radius` method: is this the password of that user?

import { createHash, randomBytes } from "node:crypto";
import { createSocket } from "node:dgram";
import { once } from "node:events";

export interface RadiusServer {
  port: number;
  secret: string;
  close(): void;
}

const [ACCEPT, REJECT] = [2, 3];
const [USER_NAME, USER_PASSWORD] = [1, 2];
/** A packet starts with its code, an id and its length, and then has one block that makes it unique. */
const PREFIX_BYTES = 4;
const BLOCK_BYTES = 16;
const HEADER_BYTES = PREFIX_BYTES + BLOCK_BYTES;

/** Listens on loopback. Only who knows the new secret can ask a meaningful question. */
export async function serveRadius(
  accepts: (user: string, password: string) => Promise<boolean>,
): Promise<RadiusServer> {
  const secret = randomBytes(24).toString("hex");
  const socket = createSocket("udp4");
  const answer = async (request: Buffer): Promise<Buffer> => {
    const authenticator = request.subarray(PREFIX_BYTES, HEADER_BYTES);
    const attributes = attributesOf(request);
    const [user, hidden] = [attributes.get(USER_NAME), attributes.get(USER_PASSWORD)];
    const isRight = user && hidden && (await accepts(user.toString(), reveal(hidden, secret, authenticator)));
    const prefix = Buffer.from([isRight ? ACCEPT : REJECT, request.readUInt8(1), 0, HEADER_BYTES]);
    return Buffer.concat([prefix, md5(prefix, authenticator, secret)]);
  };
  // Without an answer, Postgres refuses the login.
  socket.on("message", (request, { port, address }) =>
    answer(request)
      .then((reply) => socket.send(reply, port, address))
      .catch(() => {}),
  );
  await once(socket.bind(0, "127.0.0.1"), "listening");
  socket.on("error", () => {}).unref();
  return { port: socket.address().port, secret, close: () => void socket.close() };
}

function attributesOf(packet: Buffer): Map<number, Buffer> {
  const attributes = new Map<number, Buffer>();
  for (let at = HEADER_BYTES; at < packet.length; ) {
    const end = at + Math.max(2, packet.readUInt8(at + 1));
    attributes.set(packet.readUInt8(at), packet.subarray(at + 2, end));
    at = end;
  }
  return attributes;
}

/** Each block of the password is masked by a hash of the secret and the block before it. */
function reveal(hidden: Buffer, secret: string, authenticator: Buffer): string {
  const chain = Buffer.concat([authenticator, hidden]);
  const plain = hidden.map((byte, index) => {
    const block = index - (index % BLOCK_BYTES);
    return byte ^ md5(secret, chain.subarray(block, block + BLOCK_BYTES)).readUInt8(index - block);
  });
  return Buffer.from(plain).toString().replace(/\0+$/, "");
}

function md5(...parts: (Buffer | string)[]): Buffer {
  return parts.reduce((hash, part) => hash.update(part), createHash("md5")).digest();
}
