import { once } from "node:events";
import { createServer } from "node:http2";
import type { AddressInfo } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { checkSpark } from "../../../src/services/spark/connect-probe.js";

/** A gRPC server on which one method fails. The probe meets the real one at every start of a lab. */
async function probeWhereItFails(method: string) {
  const server = createServer().on("stream", (stream, headers) => {
    const status = headers[":path"]?.endsWith(method) ? { "grpc-status": 13, "grpc-message": "no%20executor" } : {};
    stream.resume().respond({ ":status": 200, "grpc-status": 0, ...status }, { endStream: true });
  });
  onTestFinished(() => void server.close());
  await once(server.listen(0, "127.0.0.1"), "listening");
  return checkSpark({ remote: `sc://localhost:${(server.address() as AddressInfo).port}`, master: "local" });
}

test("a server that fails the query does not work", async () => {
  await expect(probeWhereItFails("ExecutePlan")).rejects.toThrow("no executor");
});

test("a server that answers the query works, even if it cannot release the session", async () => {
  await expect(probeWhereItFails("ReleaseSession")).resolves.toBeUndefined();
});
