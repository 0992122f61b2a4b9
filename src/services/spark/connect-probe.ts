import { randomUUID } from "node:crypto";
import { type ClientHttp2Session, connect, type IncomingHttpHeaders } from "node:http2";
import type { SparkEndpoint } from "../../lab/endpoints.js";

/**
 * Runs `select 1` on a Connect server. Two tiny messages are encoded here, because starting Python
 * and its client for each try would cost more than the query.
 */
export async function checkSpark({ remote, token }: SparkEndpoint): Promise<void> {
  const { hostname, port } = new URL(remote.replace(/\/?;.*/, ""));
  const usesTls = remote.includes("use_ssl=true") || (token !== undefined && hostname !== "localhost" && !port);
  const host = hostname === "localhost" ? "127.0.0.1" : hostname;
  const connection = connect(`${usesTls ? "https" : "http"}://${host}:${port || 15002}`).on("error", () => {});
  // Field numbers are those of Spark's base.proto and relations.proto.
  const session = [field(1, randomUUID()), field(2, field(1, "lakelab"))];
  const plan = field(3, field(1, field(10, field(1, "select 1"))));
  try {
    await call(connection, "ExecutePlan", Buffer.concat([...session, plan]), token);
    // This fails while an executor is going away, though the server works.
    await call(connection, "ReleaseSession", Buffer.concat(session), token).catch(() => {});
  } finally {
    connection.destroy();
  }
}

/** A length-delimited protobuf field of under 128 bytes. */
function field(number: number, content: string | Buffer): Buffer {
  return Buffer.concat([Buffer.from([(number << 3) | 2, content.length]), Buffer.from(content)]);
}

function call(connection: ClientHttp2Session, method: string, message: Buffer, token?: string): Promise<void> {
  return new Promise((resolve, reject) => {
    const stream = connection.request({
      ":method": "POST",
      ":path": `/spark.connect.SparkConnectService/${method}`,
      "content-type": "application/grpc",
      te: "trailers",
      ...(token && { authorization: `Bearer ${token}` }),
    });
    const settle = ({ "grpc-status": status, "grpc-message": reason }: IncomingHttpHeaders): void => {
      if (status === "0") resolve();
      else if (status !== undefined) reject(new Error(decodeURIComponent(String(reason ?? `gRPC status ${status}`))));
    };
    stream.on("response", settle).on("trailers", settle).on("error", reject);
    stream.on("close", () => reject(new Error("the server hung up")));
    stream.resume().end(Buffer.concat([Buffer.from([0, 0, 0, 0, message.length]), message]));
  });
}
