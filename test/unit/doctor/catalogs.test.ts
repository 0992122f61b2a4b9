import { expect, onTestFinished, test } from "vitest";
import { examineCatalogs } from "../../../src/doctor/catalogs.js";
import { OpenMetadataStandIn } from "../../stand-ins/openmetadata.js";
import { SplineStandIn } from "../../stand-ins/spline.js";

test("OpenMetadata passes with its token, and fails with another", async () => {
  const server = await new OpenMetadataStandIn().start();
  onTestFinished(() => server.stop());
  const examined = (token: string) => examineCatalogs({ openmetadata: { url: server.url, token } });
  expect(await examined("stand-in-bot-token")).toEqual([
    { name: "openmetadata", verdict: "pass", detail: `OpenMetadata stand-in at ${server.url}` },
  ]);
  expect(await examined("wrong")).toMatchObject([
    { verdict: "fail", hint: expect.stringContaining("openmetadata.token") },
  ]);
});

test("a Spline that is gone fails", async () => {
  const server = await new SplineStandIn().start();
  await server.stop();
  expect(await examineCatalogs({ spline: { url: server.url } })).toMatchObject([
    { name: "spline", verdict: "fail", detail: expect.stringContaining("cannot be reached") },
  ]);
});

test("a catalog that is off is not examined", async () => {
  expect(await examineCatalogs({})).toEqual([]);
});
