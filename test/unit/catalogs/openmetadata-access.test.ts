import { afterEach, beforeEach, expect, test } from "vitest";
import { describeError } from "../../../src/base/errors.js";
import { Refusal } from "../../../src/catalogs/http-server.js";
import { openMetadataSink } from "../../../src/catalogs/openmetadata/openmetadata-sink.js";
import type { JobSettings } from "../../../src/catalogs/sink.js";
import type { OpenMetadataEndpoint } from "../../../src/lab/endpoints.js";
import { OpenMetadataStandIn } from "../../stand-ins/openmetadata.js";
import { streamWrite } from "./sample-writes.js";

const TOKEN = "stand-in-bot-token";
let server: OpenMetadataStandIn;
beforeEach(async () => {
  server = await new OpenMetadataStandIn().start();
});
afterEach(() => server.stop());

const catalogWith = (access: Partial<OpenMetadataEndpoint>) =>
  openMetadataSink.catalogs({ openmetadata: { url: server.url, ...access } }, [])[0]!;
const failure = (work: Promise<unknown>) => work.then(() => "no failure", describeError);
const logins = () => server.requests.filter(({ path }) => path.endsWith("/login")).length;

test("logs in once, and again when the token has expired", async () => {
  const catalog = catalogWith({ login: server.login });
  await catalog.publish(streamWrite());
  expect(logins()).toBe(1);
  server.tokens.clear();
  await catalog.publish(streamWrite({ second: 20 }));
  expect([logins(), server.statuses.size]).toEqual([2, 2]);
});

test.each([
  [{}, /wants a token \(401\).\nSet openmetadata.token/],
  [{ token: "expired-secret" }, /refused the token \(401\).\nSet openmetadata.token/],
  [{ token: "two\nlines-secret" }, /its address or token is malformed/],
  [{ login: { email: "a@example.com", password: "wrong-secret" } }, /refused the login of a@example.com.*\n.*password/],
])("with %j it says what to fix, and keeps the secret", async (access, expected) => {
  const message = await failure(catalogWith(access).publish(streamWrite()));
  expect(message).toMatch(expected);
  expect(message).not.toContain("secret");
});

test("tries again while the server is busy, but not after a refusal", async () => {
  const faults = [503, 429];
  server.fault = () => faults.shift();
  await catalogWith({ token: TOKEN }).publish(streamWrite());
  expect(server.edges.size).toBe(1);

  server.requests.length = 0;
  server.fault = () => 400;
  await expect(catalogWith({ token: TOKEN }).publish(streamWrite())).rejects.toThrow(Refusal);
  expect(server.requests).toHaveLength(1);
});

test("gives up on a server that hangs, after the job's timeout", async () => {
  server.fault = () => "hang";
  const publishing = catalogWith({ token: TOKEN }).publish(streamWrite({ settings: { timeout: "0.2" } }));
  expect(await failure(publishing)).toContain("did not answer within 0.2 s");
});

test("a job's hostPort turns the sink on for that job alone, with the newest token", async () => {
  const hostPort = server.url.replace("http://", "");
  const jobs: JobSettings[] = [
    { hostPort, jwtToken: "old" },
    { hostPort: `${server.url}/api/`, jwtToken: `Bearer ${TOKEN}` },
    {},
  ];
  const catalogs = openMetadataSink.catalogs({}, jobs);
  expect(catalogs.map(({ url }) => url)).toEqual([server.url]);
  expect(jobs.map((job) => catalogs[0]!.takes(job))).toEqual([true, true, false]);
  await catalogs[0]!.publish(streamWrite());
  expect(server.edges.size).toBe(1);

  const [stale] = openMetadataSink.catalogs({}, jobs.slice(0, 1));
  expect(await failure(stale!.check())).toContain("spark.openmetadata.transport.jwtToken");
});

test("the lab's own token never goes to a server that a job names", async () => {
  const other = await new OpenMetadataStandIn().start();
  const [, named] = openMetadataSink.catalogs({ openmetadata: { url: server.url, token: TOKEN } }, [
    { hostPort: other.url },
  ]);
  expect(await failure(named!.check().finally(() => other.stop()))).toContain("wants a token");
  expect(other.requests.map(({ headers }) => headers.authorization)).toEqual([undefined, undefined]);
});
