import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { statfs } from "node:fs/promises";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { examineMachine } from "../../../src/doctor/machine.js";
import { homeLayout } from "../../../src/lab/home.js";
import { HOME_FORMAT } from "../../../src/lab/home-format.js";
import { loadSettings } from "../../../src/services/settings/load.js";
import type { SettingsInput } from "../../../src/services/settings/schema.js";
import { writeManifest } from "../../../src/toolchain/manifest.js";
import { partFolder } from "../../../src/toolchain/part.js";
import { pythonPart } from "../../../src/toolchain/python-part.js";
import { tempDir } from "../../support/temp.js";

vi.mock("node:fs/promises", { spy: true });
afterEach(() => void vi.unstubAllEnvs());

/** Ports are tried only where the test names its own, since the usual ones may be another lab's. */
async function finding(name: string, given: SettingsInput = {}) {
  const settings = await loadSettings({ home: tempDir(), cache: tempDir(), ...given }, {}, tempDir());
  return (await examineMachine(settings, !given.ports)).find((each) => each.name === name);
}

const failure = (detail: RegExp, hint: RegExp) => ({
  verdict: "fail",
  detail: expect.stringMatching(detail),
  hint: expect.stringMatching(hint),
});

test("node fails on a processor that the engines are not built for", async () => {
  const { arch } = process;
  onTestFinished(() => void Object.defineProperty(process, "arch", { value: arch }));
  Object.defineProperty(process, "arch", { value: "s390x" });
  expect(await finding("node")).toMatchObject({ verdict: "fail", detail: expect.stringMatching(/not \w+ s390x/) });
});

test("python fails when it is too old", async () => {
  const python = join(tempDir(), "python");
  writeFileSync(python, "#!/bin/sh\necho 3.8\necho True\n", { mode: 0o700 });
  vi.stubEnv("LAB_PYTHON", python);
  expect(await finding("python")).toMatchObject(failure(/python is 3\.8/, /LAB_PYTHON/));
});

test("the cache is skipped while it is empty, and fails on a changed file", async () => {
  const cache = tempDir();
  expect(await finding("cache", { cache })).toMatchObject({ verdict: "skipped" });

  const folder = partFolder(cache, pythonPart());
  mkdirSync(folder);
  writeFileSync(join(folder, "module.py"), "sound");
  await writeManifest(folder);
  writeFileSync(join(folder, "module.py"), "s0und");
  expect(await finding("cache", { cache })).toMatchObject(failure(/damaged or missing: .*module\.py/, /lab setup/));
});

test.each([
  ["a later release's lab", "format.json", /made by a later Lakelab/],
  ["files that are no lab's", "notes.json", /no readable format\.json/],
])("home fails when it holds %s", async (_what, file, detail) => {
  const { root, own } = homeLayout(tempDir());
  mkdirSync(own);
  writeFileSync(join(own, file), JSON.stringify({ version: HOME_FORMAT + 1 }));
  expect(await finding("home", { home: root })).toMatchObject(failure(detail, /LAB_HOME/));
});

test("memory fails when Spark may take more than there is", async () => {
  expect(await finding("memory", { spark: { memory: "90000g" } })).toMatchObject(failure(/Too little/, /spark.memory/));
});

test("disk fails when it is nearly full, also for a home that is not made yet", async () => {
  const folder = tempDir();
  vi.mocked(statfs).mockResolvedValueOnce({ ...(await statfs(folder)), bsize: 2 ** 20, bavail: 12 });
  expect(await finding("disk", { home: join(folder, "not", "yet") })).toMatchObject(
    failure(new RegExp(`holds ${folder} is full: 12 MB is free`), /Free some space/),
  );
});

test("ports fails when one that the user chose is taken", async () => {
  const holder = createServer().listen(0, "127.0.0.1");
  onTestFinished(() => void holder.close());
  await once(holder, "listening");
  const { port } = holder.address() as AddressInfo;
  expect(await finding("ports", { ports: { supervisor: port } } as SettingsInput)).toMatchObject(
    failure(new RegExp(`cannot use port ${port}`), /ports\.supervisor/),
  );
});
