import { existsSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { readJsonFile } from "../../base/json-file.js";
import type { Home } from "../../lab/home.js";

/** Where the supervisor lends JVMs. Only the lab's user can read it. */
export interface LenderAddress {
  port: number;
  token: string;
}

export function addressFile(home: Home): string {
  return join(home.temp, "kept-jvms.json");
}

export function lendsJvms(home: Home): boolean {
  return existsSync(addressFile(home));
}

/** Acts on the JVMs that a job holds: signals them, or without a signal waits until nothing of the job runs in them. */
export async function reachJvmsOf(home: Home, submission: string, signal?: NodeJS.Signals): Promise<void> {
  const address = await readJsonFile<LenderAddress>(addressFile(home));
  if (!address) return;
  const socket = connect(address.port, "127.0.0.1");
  socket.write(`${JSON.stringify({ token: address.token, submission, ask: signal ? "signal" : "end", signal })}\n`);
  // A lab that has gone has taken its JVMs with it.
  await new Promise((resolve) => socket.resume().on("error", resolve).on("close", resolve));
}

/** Keeps signals in their order, so that a pause never overtakes its end. */
export function jvmSignals(home: Home, submission: string): (signal: NodeJS.Signals) => void {
  let sent = Promise.resolve();
  return (signal) => {
    sent = sent.then(() => reachJvmsOf(home, submission, signal)).catch(() => {});
  };
}
