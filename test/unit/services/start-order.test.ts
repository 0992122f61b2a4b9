import { expect, onTestFinished, test } from "vitest";
import { homeLayout } from "../../../src/lab/home.js";
import { claimHome } from "../../../src/lab/home-format.js";
import { planLab, staggered } from "../../../src/services/plan.js";
import type { Service } from "../../../src/services/service.js";
import { loadSettings, onlyAskedContainers } from "../../../src/services/settings/load.js";
import { Stack } from "../../../src/services/supervision/stack.js";
import type { Toolchain } from "../../../src/toolchain/toolchain.js";
import { tempDir } from "../../support/temp.js";

/** Starts services that only note their launch. Postgres is not ready until it is let go. */
async function startOn(cores: number, postgres: Service["provider"] = "native") {
  const settings = onlyAskedContainers(await loadSettings({ home: tempDir() }, {}, tempDir()));
  await claimHome(homeLayout(settings.home));
  const { lab } = await planLab({ settings: { ...settings, freePorts: true }, toolchain: {} as Toolchain });
  const launched: string[] = [];
  let letGo = () => {};
  const held = new Promise<void>((resolve) => (letGo = resolve));
  const services = (["kafka", "postgres", "spark"] as const).map(
    (name): Service => ({
      ...{ name, provider: name === "postgres" ? postgres : "native", startup: "required", endpoint: "nowhere" },
      async launch() {
        launched.push(name);
        return { pids: [], ended: new Promise(() => {}), stop: async () => {} };
      },
      check: async () => (name === "postgres" ? held : undefined),
    }),
  );
  const stack = await Stack.create(lab, staggered(services, cores), []);
  onTestFinished(() => stack.stop());
  const started = stack.start();
  started.catch(() => {});
  await stack.ready("spark");
  return { stack, started, launched, letGo };
}

test("on two cores Kafka shows as starting, and is launched once Postgres is ready", async () => {
  const { stack, started, launched, letGo } = await startOn(2);
  expect(launched).toEqual(["postgres", "spark"]);
  expect(stack.status().services.find(({ name }) => name === "kafka")?.state).toBe("starting");
  letGo();
  await started;
  expect(launched).toEqual(["postgres", "spark", "kafka"]);
});

test("a lab that is stopped meanwhile never launches it", async () => {
  const { stack, started, launched } = await startOn(2);
  await stack.stop();
  await expect(started).rejects.toThrow(/stopped before it was ready/);
  expect(launched).not.toContain("kafka");
});

test.each([
  [4, "native"],
  [2, "container"],
] as const)("with %i cores and a %s Postgres, nothing waits", async (cores, postgres) => {
  expect((await startOn(cores, postgres)).launched).toEqual(["kafka", "postgres", "spark"]);
});
