// Whatever a release offered to programs is still there. test/lifecycle/releases.test.ts covers what needs a lab.

import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Command } from "commander";
import { execa } from "execa";
import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import { z } from "zod";
import { packagePath } from "../../src/base/package-root.js";
import { scenarioJsonSchema } from "../../src/scenario/format/schema.js";
import { loadScenarios } from "../../src/scenario/load.js";
import { settingsSchema } from "../../src/services/settings/schema.js";
import {
  builtRelease,
  errorCodesIn,
  foundInSource,
  hasCommit,
  lacking,
  NO_HISTORY,
  RELEASES,
} from "../support/releases.js";

const CONTENTS: Record<string, { settingsModule: string; scenarioCount: number }> = {
  "0232f8c": { settingsModule: "src/stack/settings-schema.js", scenarioCount: 14 },
  "3dc7d68": { settingsModule: "src/services/settings/schema.js", scenarioCount: 17 },
};

/** Refusals whose cause has gone. An audit was refused where a place held data, and now works on a copy. */
const NEVER_RAISED = ["holds-data"];

describe.each(RELEASES)("release $commit", ({ commit }) => {
  const { settingsModule, scenarioCount } = CONTENTS[commit]!;
  let release: string;
  const load = (path: string) => import(/* @vite-ignore */ pathToFileURL(join(release, "dist", path)).href);
  beforeAll(async () => {
    if (hasCommit(commit)) release = await builtRelease(commit);
  }, 300_000);
  beforeEach(({ skip }) => skip(!release, NO_HISTORY));

  test("its commands, arguments, flags and choices", async () => {
    const surface = (command: Command, above = ""): string[] => {
      const path = `${above}${command.name()} `;
      return [
        ...command.registeredArguments.flatMap((each, place) =>
          ["", ...(each.argChoices ?? [])].map((choice) => `${path}#${place} ${choice}`),
        ),
        ...command.options.flatMap(({ long, short, required, argChoices = [] }) => [
          ...[long, short].map((flag) => `${path}${flag ?? long}${required ? " VALUE" : ""}`),
          ...argChoices.map((choice) => `${path}${long}=${choice}`),
        ]),
        ...command.commands.flatMap((child) => [path + child.name(), ...surface(child, path)]),
      ];
    };
    const { buildProgram } = await import(/* @vite-ignore */ packagePath("dist/src/cli/program.js"));
    const released = surface(await (await load("src/cli/program.js")).buildProgram());
    expect(released).toContain("lab submit --packages VALUE");
    expect(lacking(released, surface(await buildProgram()))).toEqual([]);
    expect(lacking(released, surface(await buildProgram(["up"])))).toContain("lab down");
  });

  test.each([
    ["error codes", (root: string) => [...errorCodesIn(root), ...NEVER_RAISED], "port-busy"],
    [
      "routes",
      (root: string) =>
        foundInSource(root, /["`](\/(?:api|producer|ingest|history|metrics|openapi)[^"`?\s]*)["`]/g, ["src/server"]),
      "/api/v1/flow",
    ],
  ])("its %s", (_, found, example) => {
    expect(found(release)).toContain(example);
    expect(lacking(found(release), found(packagePath()))).toEqual([]);
  });

  test("its settings and its scenarios' keys", async () => {
    const keys = (schema: unknown): string[] =>
      Object.entries(schema ?? {}).flatMap(([key, inner]) => {
        if (typeof inner !== "object") return [];
        if (key === "enum") return inner.map((choice: string) => `=${choice}`);
        if (key !== "properties") return keys(inner);
        return Object.entries(inner).flatMap(([name, below]) => [
          name,
          ...keys(below).map((path) => `${name}.${path}`),
        ]);
      });
    const settings = (schema: z.ZodType) => keys(z.toJSONSchema(schema, { io: "output", unrepresentable: "any" }));
    const released = settings((await load(settingsModule)).settingsSchema);
    expect(released).toContain("kafka.sasl.mechanism.=plain");
    expect(lacking(released, settings(settingsSchema))).toEqual([]);
    const scenario = keys(JSON.parse(readFileSync(join(release, "schemas/scenario.schema.json"), "utf8")));
    expect(scenario).toContain("expect.ledger.mayReject");
    expect(lacking(scenario, keys(scenarioJsonSchema()))).toEqual([]);
  });

  test("its scenario files, its lab: jobs and their options, and its paths", async () => {
    expect(await loadScenarios([join(release, "scenarios"), join(release, "templates/starter")])).toHaveLength(
      scenarioCount,
    );
    const jobs = (root: string) =>
      readdirSync(join(root, "jobs"))
        .filter((file) => file.endsWith(".py"))
        .flatMap((file) => [
          file,
          ...(readFileSync(join(root, "jobs", file), "utf8").match(/"--[\w-]+"/g) ?? []).map(
            (flag) => `${file} ${flag}`,
          ),
        ]);
    expect(lacking(jobs(release), jobs(packagePath()))).toEqual([]);
    expect(lacking(readdirSync(join(release, "scenarios")), readdirSync(packagePath("scenarios")))).toEqual([]);
    const entries = (root: string) =>
      (({ bin, exports }) => ({ bin, exports }))(JSON.parse(readFileSync(join(root, "package.json"), "utf8")));
    expect(entries(packagePath())).toMatchObject(entries(release));
    expect(existsSync(packagePath("dist/src/cli/main.js"))).toBe(true);
  });

  test("its library's values and types", async () => {
    const index = readFileSync(join(release, "src/index.ts"), "utf8");
    const names = [...index.matchAll(/^export type \{(.*)\}/gm)].flatMap(([, list]) =>
      list!.split(",").map((name) => name.trim()),
    );
    // What a program passes in must still be taken, and what it gets must still have all that it had.
    const checks = names.map((name) =>
      name.endsWith("Options")
        ? `export const _${name}: now.${name} = {} as Data<then.${name}>; export const _keys${name}: keyof now.${name} = "" as keyof then.${name};`
        : `export const _${name}: Wide<then.${name}> = {} as Wide<now.${name}>;`,
    );
    const file = join(release, "..", `${commit}-types.ts`);
    writeFileSync(
      file,
      `import type * as then from "${release}/dist/src/index.js"; import type * as now from "${packagePath("dist/src/index.js")}";
      type Data<T> = { [K in keyof T as NonNullable<T[K]> extends Function ? never : K]: T[K] };
      type Wide<T, Depth = []> = Depth extends { length: 6 } ? unknown : T extends string ? string : T extends (...args: never) => infer R ? () => Wide<Awaited<R>, [0, ...Extract<Depth, 0[]>]>
        : T extends object ? { [K in keyof T]: Wide<T[K], [0, ...Extract<Depth, 0[]>]> } : T;
      ${checks.join("\n")}
      // @ts-expect-error The check can fail.
      export const lost: Wide<then.Edge> = {} as Wide<Omit<now.Edge, "job">>;`,
    );
    const options = [
      "--ignoreConfig",
      "--noEmit",
      "--strict",
      "--skipLibCheck",
      "--module",
      "nodenext",
      "--target",
      "es2023",
      "--types",
      "node",
    ];
    expect((await execa(packagePath("node_modules/.bin/tsc"), [...options, file], { reject: false })).stdout).toBe("");
    expect(lacking(Object.keys(await load("src/index.js")), Object.keys(await import("../../src/index.js")))).toEqual(
      [],
    );
  });
});
