import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { execa } from "execa";
import { LabError } from "../base/errors.js";
import { homeLayout } from "../lab/home.js";
import { holdsLab } from "../lab/home-format.js";
import { claimPort, SUPERVISOR_PORT } from "../lab/ports.js";
import { assertDisk, assertMemory, formatBytes, freeDiskBytes } from "../lab/resources.js";
import type { Settings } from "../lab/settings/settings.js";
import { memoryLimitBytes } from "../lab/settings/settings.js";
import { SERVICE_KINDS } from "../services/kinds.js";
import { findPython } from "../toolchain/find-python.js";
import { assembleToolchain } from "../toolchain/install.js";
import { damagedFiles } from "../toolchain/manifest.js";
import { partFolder } from "../toolchain/part.js";
import { assertSupportedPlatform } from "../toolchain/platform.js";
import { examine, type Finding } from "./finding.js";

const PORTS_AT_START = [SUPERVISOR_PORT, ...SERVICE_KINDS.filter(({ launch }) => launch)];

/** What a lab needs before it can start. Changes nothing. */
export async function examineMachine(settings: Settings, labIsUp: boolean): Promise<Finding[]> {
  return Promise.all([
    examine("node", () => {
      assertSupportedPlatform();
      return `Node ${process.versions.node} on ${process.platform} ${process.arch}`;
    }),
    examine("python", async () => (await execa(await findPython(), ["--version"])).stdout),
    examineCache(settings.cache),
    examine(
      "home",
      async () => `${settings.home} holds ${(await holdsLab(homeLayout(settings.home))) ? "a" : "no"} lab`,
    ),
    examine("memory", () => {
      assertMemory(settings);
      return `${formatBytes(memoryLimitBytes())}, of which Spark may take ${settings.spark.memory}`;
    }),
    examine("disk", async () => {
      const folder = nearestExisting(settings.home);
      await assertDisk(folder);
      return `${formatBytes(await freeDiskBytes(folder))} free`;
    }),
    examine("ports", () => (labIsUp ? "the running lab holds its ports" : describePorts(settings))),
  ]);
}

async function examineCache(cache: string): Promise<Finding> {
  const absent: string[] = [];
  const damaged: string[] = [];
  const finding = await examine("cache", async () => {
    await assembleToolchain(cache, async (part) => {
      const folder = partFolder(cache, part);
      const files = await damagedFiles(folder, true);
      if (files?.length === 0) return folder;
      if (files) damaged.push(...files);
      else absent.push(part.name);
      throw new Error(`${part.name} cannot be built on`);
    }).catch((error: unknown) => {
      // Parts are looked at side by side, and one that is absent must not hide one that is damaged.
      if (damaged.length === 0) throw error;
      throw new LabError("damaged-cache", `damaged or missing: ${damaged.slice(0, 3).join(", ")}`, {
        hint: "`lab setup` fetches it again.",
      });
    });
    return `every file in ${cache} matches its checksum`;
  });
  if (damaged.length > 0 || absent.length === 0) return finding;
  return { name: "cache", verdict: "skipped", detail: `${absent[0]} is not installed yet; \`lab setup\` does that` };
}

async function describePorts(settings: Settings): Promise<string> {
  const moved: string[] = [];
  for (const wanted of PORTS_AT_START) {
    const { name, port } = wanted;
    if ((await claimPort(wanted, settings)) !== (settings.ports[name] ?? port)) moved.push(`${port} (${name})`);
  }
  return moved.length === 0 ? "all are free" : `in use, so the lab will take others: ${moved.join(", ")}`;
}

function nearestExisting(path: string): string {
  return existsSync(path) ? path : nearestExisting(dirname(path));
}
