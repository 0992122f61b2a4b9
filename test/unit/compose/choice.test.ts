import { afterEach, describe, expect, test, vi } from "vitest";
import { describeError } from "../../../src/base/errors.js";
import { chooseContainers } from "../../../src/services/compose/choose.js";
import { type Engine, probeEngine } from "../../../src/services/compose/engine.js";
import { s3Service } from "../../../src/services/s3/service.js";
import { loadSettings } from "../../../src/services/settings/load.js";
import type { SettingsInput } from "../../../src/services/settings/schema.js";
import { dockerStandIn, type EngineTraits } from "../../stand-ins/docker-engine.js";
import { tempDir } from "../../support/temp.js";

const GIB = 2 ** 30;
afterEach(() => vi.unstubAllEnvs());

describe("looking for an engine", () => {
  test.each<[EngineTraits, object]>([
    [{ memoryBytes: 8 * GIB }, { available: true, memoryBytes: 8 * GIB }],
    [{ memoryBytes: 0 }, { reason: "the container engine does not answer" }],
    [
      { failures: { info: "Cannot connect\nmore" } },
      { reason: "the container engine does not answer (Cannot connect)" },
    ],
    [{ failures: { version: "unknown command" } }, { reason: expect.stringContaining("has no Compose") }],
    [{ compose: "v2.20.3" }, { reason: "docker has Compose 2.20.3, and the lab needs 2.23.1 or later" }],
  ])("%j", async (traits, expected) => {
    vi.stubEnv("PATH", dockerStandIn(traits).PATH);
    expect(await probeEngine(30_000)).toMatchObject(expected);
  });

  test("one that hangs, and none at all", async () => {
    vi.stubEnv("PATH", dockerStandIn({ failures: { info: "hang" } }).PATH);
    expect(await probeEngine(300)).toMatchObject({ reason: "the container engine did not answer within 0.3 s" });
    vi.stubEnv("PATH", tempDir());
    expect(await probeEngine()).toEqual({ available: false, reason: "there is no docker command" });
  });
});

test("MinIO is refused a login that it would end at", async () => {
  const settings = await loadSettings({ runtime: "docker", s3: { secretKey: "short" } }, {}, tempDir());
  expect(() => s3Service.containers?.review?.(settings)).toThrow("8 in s3.secretKey");
});

describe("choosing what to start", () => {
  const none: Engine = { available: false, reason: "there is no docker command" };
  const engineWith = (gib: number): Engine => ({ available: true, memoryBytes: gib * GIB });
  const choose = async (flags: SettingsInput, engine: Engine, machineGib = 16) =>
    Object.fromEntries(chooseContainers(await loadSettings(flags, {}, tempDir()), engine, machineGib * GIB));

  test.each<[string, SettingsInput, Engine, number, Record<string, string>]>([
    ["both start unasked", {}, engineWith(8), 16, {}],
    ["--without leaves one out", { without: ["spline"] }, engineWith(8), 16, { spline: "Left out" }],
    ["a small engine", {}, engineWith(4), 16, { openmetadata: "of memory" }],
    ["a small machine", {}, engineWith(4), 4, { spline: "of memory", openmetadata: "of memory" }],
    ["--with overrides memory", { with: ["openmetadata"] }, engineWith(4), 4, { spline: "of memory" }],
    ["no engine", {}, none, 16, { spline: "no docker command", openmetadata: "set openmetadata.url" }],
    [
      "a URL needs no engine",
      { with: ["spline"], spline: { url: "http://spline.invalid" } },
      none,
      16,
      { openmetadata: "container" },
    ],
  ])("%s", async (_title, flags, engine, machineGib, reasons) => {
    const expected = Object.entries({ ...reasons, grafana: "only when asked" });
    expect(await choose(flags, engine, machineGib)).toEqual(
      Object.fromEntries(expected.map(([name, text]) => [name, expect.stringContaining(text)])),
    );
  });

  test.each<[SettingsInput, Engine, RegExp]>([
    [{ with: ["spline"] }, none, /^Spline cannot run.*\nInstall or start Docker, set spline.url.*or leave out --with/],
    [{ runtime: "docker" }, none, /or use --runtime native/],
    [{ with: ["grafana"] }, engineWith(8), /cannot reach a lab that listens on loopback.\nSet bind/],
  ])("%j fails and names the choices", async (flags, engine, expected) => {
    expect(await choose(flags, engine).catch(describeError)).toMatch(expected);
  });
});
