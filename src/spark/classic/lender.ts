import { randomBytes, timingSafeEqual } from "node:crypto";
import { once } from "node:events";
import { createWriteStream } from "node:fs";
import { rename, rm, writeFile } from "node:fs/promises";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { messageOf } from "../../base/errors.js";
import type { RunningLab } from "../../lab/running-lab.js";
import { redactor } from "../../services/redactor.js";
import { addressFile } from "./address.js";
import type { JvmWish } from "./jvm-start.js";
import { planJvm } from "./jvm-start.js";
import type { KeptJvm } from "./kept-jvm.js";
import type { PoolLimits } from "./pool.js";
import { JvmPool } from "./pool.js";

type Request = { token: string; submission: string } & (
  | ({ ask: "lease" } & JvmWish)
  | { ask: "signal"; signal: NodeJS.Signals }
  | { ask: "end" }
);

interface Lease {
  submission: string;
  socket: Socket;
  jvm?: KeptJvm;
  over: Promise<unknown>;
}

const FIRST_LINE_TIMEOUT_MS = 30_000;

/**
 * Lends JVMs to classic jobs until `close`. A lease lasts as long as its connection, so a Python that is killed gives
 * its JVM back too. Both ways it carries lines of JSON: see runtime/python/lakelab_runtime/classic/lease.py.
 */
export async function lendJvms(lab: RunningLab, limits?: PoolLimits): Promise<{ close(): Promise<void> }> {
  const logFile = createWriteStream(join(lab.home.logs, "kept-jvms.log"), { mode: 0o600 }).on("error", () => {});
  const redact = redactor(lab);
  const pool = new JvmPool(lab, (line) => logFile.write(`${redact(line)}\n`), limits);
  const token = randomBytes(24).toString("hex");
  const leases = new Set<Lease>();

  async function answer(socket: Socket): Promise<void> {
    const lines = createInterface({ input: socket })
      .on("error", () => {})
      [Symbol.asyncIterator]();
    socket.setTimeout(FIRST_LINE_TIMEOUT_MS, () => socket.destroy());
    const request: Request = JSON.parse((await lines.next()).value);
    if (!timingSafeEqual(Buffer.from(request.token), Buffer.from(token))) return;
    socket.setTimeout(0);
    const held = [...leases].filter(({ submission }) => submission === request.submission);
    if (request.ask === "signal") for (const { jvm } of held) jvm?.signal(request.signal);
    else if (request.ask === "end") {
      for (const lease of held) lease.socket.destroy();
      await Promise.allSettled(held.map(({ over }) => over));
    } else {
      const over = lend(lab, pool, request, { socket, lines, onJvm: (jvm) => (lease.jvm = jvm) });
      const lease: Lease = { submission: request.submission, socket, over };
      leases.add(lease);
      await over.finally(() => leases.delete(lease));
    }
  }

  const server = createServer({ noDelay: true }, (socket) => {
    socket.on("error", () => {});
    // Whoever sends something else than a request with the token hears nothing.
    answer(socket).then(
      () => socket.end(),
      () => socket.destroy(),
    );
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const file = addressFile(lab.home);
  await writeFile(`${file}.new`, JSON.stringify({ port: (server.address() as AddressInfo).port, token }), {
    mode: 0o600,
  });
  await rename(`${file}.new`, file);
  return {
    async close() {
      server.close();
      await Promise.all([rm(file, { force: true }), pool.close()]);
      logFile.end();
    },
  };
}

async function lend(
  lab: RunningLab,
  pool: JvmPool,
  wish: JvmWish,
  { socket, lines, onJvm }: { socket: Socket; lines: AsyncIterator<string>; onJvm(jvm?: KeptJvm): void },
): Promise<void> {
  const send = (message: object): void => void (socket.writable && socket.write(`${JSON.stringify(message)}\n`));
  const closed = new Promise<undefined>((resolve) => socket.once("close", () => resolve(undefined)));
  const plan = await planJvm(lab, wish).catch((error: unknown) => send({ refusal: messageOf(error) }));
  if (!plan) return;
  const { jvm, giveBack } = await pool.take(plan.start);
  onJvm(jvm);
  jvm.onOutput = (stream, text) => send({ stream, text });
  const lost = jvm.ended.then((end) => void send({ lost: end }));
  let isSpoiled = plan.isSingleUse;
  try {
    const gateway = await Promise.race([jvm.enter(plan.entry), closed]);
    if (gateway) send({ gateway, notes: plan.notes });
    for (;;) {
      const line = await Promise.race([lines.next(), closed, lost]);
      if (!line || line.done) break;
      if (line.value === "spoiled") isSpoiled = true;
      else if (await jvm.flush()) send({ flushed: true });
    }
  } finally {
    onJvm(undefined);
    // A fault may have paused it.
    jvm.signal("SIGCONT");
    await giveBack(isSpoiled);
  }
}
