import { once } from "node:events";
import { readFileSync, statSync } from "node:fs";
import { request } from "node:http";
import { connect } from "node:http2";
import { text } from "node:stream/consumers";
import { beforeAll, describe, expect, it } from "vitest";
import { postgresPool, s3Client } from "../../src/lab/clients.js";
import { fetchStatus } from "../../src/lab/control.js";
import type { RunningLab } from "../../src/lab/running-lab.js";
import { loadSecrets } from "../../src/lab/secrets.js";
import { checkSpark } from "../../src/services/spark/connect-probe.js";
import { hasProc, isLoopback, listenersOf, processesOf } from "../support/footprint.js";
import { sharedLab } from "../support/lab.js";

let lab: RunningLab;
beforeAll(async () => {
  lab = await sharedLab();
});

/** Unlike `fetch`, this can send any Host. */
function ask(url: string, { method = "GET", headers = {} } = {}) {
  return new Promise<{ status?: number; body: string }>((resolve) => {
    request(url, { method, headers, agent: false, signal: AbortSignal.timeout(5000) }, (response) =>
      text(response).then(
        (body) => resolve({ status: response.statusCode, body }),
        () => resolve({ body: "" }),
      ),
    )
      .on("error", () => resolve({ body: "" }))
      .end();
  });
}

/** Whether a gRPC server talks to a client that has no certificate, with TLS or without. */
async function speaksGrpc(port: number) {
  const tries = ["http", "https"].map((scheme) => {
    const session = connect(`${scheme}://127.0.0.1:${port}`, { rejectUnauthorized: false }).on("error", () => {});
    return once(session, "remoteSettings", { signal: AbortSignal.timeout(3000) })
      .then(
        () => true,
        () => false,
      )
      .finally(() => session.destroy());
  });
  return (await Promise.all(tries)).includes(true);
}

describe.skipIf(!hasProc)("the lab's processes (needs /proc)", () => {
  it("listen on loopback only", async () => {
    const listeners = await listenersOf(await processesOf(await fetchStatus(lab)));
    expect(listeners.length).toBeGreaterThan(10);
    expect(listeners.filter((listener) => !isLoopback(listener))).toEqual([]);
  });

  it("carry no secret in their arguments", async () => {
    const pids = await processesOf(await fetchStatus(lab));
    const commands = pids
      .map((pid) =>
        statSync(`/proc/${pid}`, { throwIfNoEntry: false }) ? readFileSync(`/proc/${pid}/cmdline`, "utf8") : "",
      )
      .join();
    expect(commands).toContain("SparkConnectServer");
    for (const secret of [...Object.values(await loadSecrets(lab.home)), lab.endpoints.s3.secretKey])
      expect(commands.includes(secret)).toBe(false);
  });

  it("serve no object without a login, on any of S3's ports", async () => {
    await s3Client(lab.endpoints.s3).putObject("raw-data-bucket", "private.txt", "for logins only");
    const s3 = (await fetchStatus(lab)).services.filter(({ name }) => name === "s3");
    const ports = (await listenersOf(await processesOf({ services: s3 }))).map(({ port }) => port);
    expect(ports).toHaveLength(8);
    const paths = ["/raw-data-bucket/", "/buckets/raw-data-bucket/"].flatMap((path) => [path, `${path}private.txt`]);
    for (const port of ports) {
      for (const path of [...paths, "/dir/assign", "/dir/lookup?volumeId=1&read=yes"]) {
        const { status, body } = await ask(`http://127.0.0.1:${port}${path}`);
        expect(status === 200 && /for logins only|private\.txt|"fid"|"locations"/.test(body), `${port}${path}`).toBe(
          false,
        );
      }
    }
    expect(await Promise.all(ports.map(speaksGrpc))).not.toContain(true);
    expect(await speaksGrpc(Number(new URL(lab.endpoints.spark.remote).port))).toBe(true);
    await s3Client(lab.endpoints.s3).removeObject("raw-data-bucket", "private.txt");
  });
});

describe("a stranger", () => {
  it("cannot log in to Postgres", async () => {
    const url = Object.assign(new URL(lab.endpoints.postgres.url), { password: "guess" }).href;
    const pool = postgresPool({ url });
    await expect(pool.query("select 1").finally(() => pool.end())).rejects.toThrow(/password authentication failed/);
  });

  it.each([undefined, "guess"])("cannot run code on Spark with the token %s", async (token) => {
    await expect(checkSpark({ ...lab.endpoints.spark, token })).rejects.toThrow(/token/i);
  });

  it("cannot control the lab, or read the token's file", async () => {
    const stop = `${lab.endpoints.lab.url}/api/services/kafka/stop`;
    expect((await ask(stop, { method: "POST" })).status).toBe(401);
    expect((await ask(stop, { method: "POST", headers: { authorization: "Bearer guess" } })).status).toBe(401);
    for (const path of [lab.home.own, lab.home.secrets, lab.home.state]) expect(statSync(path).mode & 0o077).toBe(0);
  });

  it.each([
    { host: "lab.example" },
    { origin: "http://lab.example" },
    { origin: "http://127.0.0.1:1" },
    { origin: "null" },
  ])("web page is refused on every route with %o", async (foreign) => {
    const headers = { ...foreign, authorization: `Bearer ${lab.endpoints.lab.token}` };
    for (const path of ["/", "/api/status", "/metrics", "/api/v1/lineage", "/ingest/financial", "/producer/status"])
      for (const method of ["GET", "POST"])
        expect((await ask(lab.endpoints.lab.url + path, { method, headers })).status, path).toBe(403);
  });
});
