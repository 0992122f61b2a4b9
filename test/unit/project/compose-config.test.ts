import { realpathSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { afterEach, expect, test, vi } from "vitest";
import { Budget } from "../../../src/project/compose/budget.js";
import { type ComposeService, sourcesOf } from "../../../src/project/compose/service.js";
import { readStacks } from "../../../src/project/compose/stacks.js";
import { generatedCompose } from "../../support/generated-compose.js";
import { projectFolder } from "../../support/project-folder.js";

const SEEDS = Number(process.env.COMPOSE_SEEDS ?? 40);

interface Printed {
  image: string;
  hostname?: string;
  command?: string[];
  environment?: Record<string, string | null>;
  ports?: { target: number; published?: string }[];
  volumes?: { source?: string; target: string }[];
  networks?: Record<string, { aliases?: string[] } | null>;
}

afterEach(() => vi.unstubAllEnvs());

async function composeProgram(): Promise<string[] | undefined> {
  for (const [program = "", ...args] of [["docker-compose"], ["docker", "compose"]]) {
    const { stdout, failed } = await execa(program, [...args, "version", "--short"], { reject: false });
    // `!override` came with 2.24, and `format: raw` with 2.30.
    if (!failed && !/^v?(1\.|2\.[12]?\d\.)/.test(stdout)) return [program, ...args];
  }
  return undefined;
}

const portsOf = (ports: { target: number; published?: string | number }[] = []) =>
  [...new Set(ports.map(({ published = "", target }) => `${published}:${target}`))].sort();

function ours({ image, hosts, environment, ports, mounts, commands }: ComposeService) {
  return {
    image,
    hosts: hosts.toSorted(),
    command: commands[0]?.words ?? [],
    environment,
    ports: portsOf(ports),
    mounts: {
      ...sourcesOf(mounts),
      ...Object.fromEntries(mounts.flatMap((each) => (each.isVolume ? [[each.target, each.source]] : []))),
    },
  };
}

function theirs(
  name: string,
  { image, hostname, command = [], environment = {}, ports, volumes = [], networks = {} }: Printed,
) {
  const aliases = Object.values(networks).flatMap((network) => network?.aliases ?? []);
  // It prints a file that could be read again, so each dollar is doubled.
  const plain = (text: string): string => text.replaceAll("$$", "$");
  return {
    image,
    hosts: [...new Set([name, hostname ?? name, ...aliases])].sort(),
    command: command?.map(plain) ?? [],
    environment: Object.fromEntries(
      Object.entries(environment).flatMap(([key, value]) => (value === null ? [] : [[key, plain(value)]])),
    ),
    ports: portsOf(ports),
    mounts: Object.fromEntries(volumes.flatMap(({ source, target }) => (source ? [[target, source]] : []))),
  };
}

test("generated projects are read as `docker compose config` reads them", { timeout: SEEDS * 5000 }, async ({
  skip,
}) => {
  const [program, ...args] = (await composeProgram()) ?? [];
  if (!program) return skip("Docker Compose 2.30 or later is not installed");
  vi.stubEnv("FROM_SHELL", "shell");
  for (let seed = 1; seed <= SEEDS; seed++) {
    const files = generatedCompose(seed);
    const root = realpathSync(projectFolder(files));
    const { stdout, stderr, failed } = await execa(program, [...args, "-p", "p", "config", "--format", "json"], {
      cwd: root,
      reject: false,
    });
    const shown = `Seed ${seed}:\n${Object.entries(files)
      .map(([path, text]) => `--- ${path}\n${text}`)
      .join("\n")}`;
    expect(failed, `${stderr}\n${shown}`).toBe(false);
    const printed: Record<string, Printed> = JSON.parse(stdout).services;

    const found = ["compose.yaml", "compose.override.yaml"]
      .filter((name) => name in files)
      .map((name) => join(root, name));
    const { started } = readStacks({ files: found, isListed: false, others: [], distant: [] }, root, {
      budget: new Budget(),
      notes: [],
    });
    expect(Object.fromEntries(started.map((service) => [service.name, ours(service)])), shown).toEqual(
      Object.fromEntries(Object.entries(printed).map(([name, service]) => [name, theirs(name, service)])),
    );
  }
});
