import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { onTestFinished } from "vitest";

/** Stands for a server outside the lab until the test ends. It counts connections, and closes each. */
export async function outsideServer(loopback = "127.0.0.1"): Promise<{ port: number; connections: number }> {
  const seen = { port: 0, connections: 0 };
  const server = createServer((socket) => {
    seen.connections++;
    socket.destroy();
  });
  await once(server.listen(0, loopback), "listening");
  onTestFinished(() => void server.close());
  seen.port = (server.address() as AddressInfo).port;
  return seen;
}
