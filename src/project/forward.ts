import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

export interface Forwarding {
  /** Aliases whose port another program holds. */
  taken: string[];
  /** The ports that it listens on. */
  ports: number[];
  close(): void;
}

/** Listens on each `localhost` alias while a command runs, for programs that are not Python and so have no hooks. */
export async function forwardLocalAliases(aliases: Record<string, string>): Promise<Forwarding> {
  const sockets = new Set<Socket>();
  const taken: string[] = [];
  const listening = Object.entries(aliases)
    .filter(([alias]) => alias.startsWith("localhost:"))
    .map(async ([alias, real]) => {
      const { hostname, port } = new URL(`tcp://${real}`);
      const server = createServer({ noDelay: true }, (client) => {
        const pair = [client, client.pipe(connect({ host: hostname, port: Number(port), noDelay: true }))];
        pair[1]?.pipe(client);
        for (const socket of pair) {
          sockets.add(socket);
          socket.on("close", () => sockets.delete(socket));
          socket.on("error", () => pair.map((each) => each.destroy()));
        }
      });
      await once(server.listen(Number(alias.split(":")[1]), "127.0.0.1"), "listening").catch(() => taken.push(alias));
      return server;
    });
  const servers = await Promise.all(listening);
  return {
    taken,
    ports: servers.filter(({ listening }) => listening).map((server) => (server.address() as AddressInfo).port),
    close() {
      for (const server of servers) server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
