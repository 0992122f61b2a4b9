import { readFileSync } from "node:fs";
import type { Command } from "commander";
import { execa } from "execa";
import { z } from "zod";
import { packagePath } from "../../src/base/package-root.js";
import { projectKeys } from "../../src/lab/settings/project-keys.js";
import { sqlKeys } from "../../src/scenario/expect/sql/sql.js";
import { scenarioJsonSchema } from "../../src/scenario/format/schema.js";
import { NAMED_PORTS } from "../../src/services/kinds.js";
import { settingsSchema } from "../../src/services/settings/schema.js";
import { commandSections } from "./command-tables.js";
import { descriptionOf, keyTable, objectsIn, type Schema, valuesOf } from "./key-table.js";
import { asCell, code } from "./markdown.js";

const START = "<!-- npm run schema writes from here -->";
const END = "<!-- to here -->";

/** Each page that has a generated part, as it should be. The text around that part is kept. */
export async function generatedPages(program: Command): Promise<Map<string, string>> {
  const parts = {
    "docs/reference/commands.md": commandSections(program),
    "docs/reference/scenario-keys.md": scenarioSections(),
    "docs/reference/settings.md": settingsSections(),
  };
  const pages = new Map<string, string>();
  for (const [path, part] of Object.entries(parts)) pages.set(path, await formatted(path, withPart(path, part)));
  return pages;
}

/** As the linter wants it. */
async function formatted(path: string, input: string): Promise<string> {
  const biome = execa({ input, cwd: packagePath(), preferLocal: true, stripFinalNewline: false });
  return (await biome("biome", ["format", `--stdin-file-path=${path}`])).stdout;
}

function withPart(path: string, part: string): string {
  const page = readFileSync(packagePath(path), "utf8");
  const [start, end] = [page.indexOf(START), page.indexOf(END)];
  if (start < 0 || end < start) throw new Error(`${path} needs the lines ${START} and ${END}.`);
  return `${page.slice(0, start)}${START}\n\n${part}\n\n${page.slice(end)}`;
}

function scenarioSections(): string {
  const { properties = {}, required, definitions } = scenarioJsonSchema() as Schema;
  const { datasets = {}, ...file } = properties;
  const { expect = {}, ...steps } = definitions?.step?.properties ?? {};
  const said = new Set<string>();
  const hasKeys = (schema: Schema) => objectsIn(schema).length > 0;
  const section = (title: string, schema: Schema) => {
    const [object = {}] = objectsIn(schema)[0] ?? [];
    const forms = schema.anyOf?.some(({ type }) => type === "string") ? ` It takes ${valuesOf(schema)}.` : "";
    return [
      title,
      `${asCell(descriptionOf(schema))}.${forms}`,
      keyTable(object.properties ?? {}, object.required, said),
    ];
  };
  const [longSteps, shortSteps] = split(steps, (_, schema) => hasKeys(schema));
  const [sql, others] = split(expect.properties ?? {}, (key) => key in sqlKeys.shape);
  const [checks, ofAnyCheck] = split(others, (key, schema) => key !== "skip" && hasKeys(schema));
  return [
    ["## The file", keyTable(file, required, said)],
    section("## A dataset", datasets),
    ["## Steps", keyTable(shortSteps, [], said)],
    ...Object.entries(longSteps).map(([name, schema]) => section(`### ${name}`, schema)),
    section("## expect", { ...expect, properties: ofAnyCheck }),
    ["### expect sql", keyTable(sql, ["sql"], said)],
    ...Object.entries(checks).map(([name, schema]) => section(`### expect ${name}`, schema)),
  ]
    .flat()
    .join("\n\n");
}

function settingsSections(): string {
  const { properties = {} } = z.toJSONSchema(settingsSchema, { io: "input", unrepresentable: "any" }) as Schema;
  const [project, lab] = split(properties, (key) => key in projectKeys);
  const ports = NAMED_PORTS.map(({ name, port }) => `${code(name)} ${port}`).join(", ");
  return ["## The lab", keyTable(lab), `The default ports are ${ports}.`, "## The project", keyTable(project)].join(
    "\n\n",
  );
}

type Keys = Record<string, Schema>;

function split(keys: Keys, isFirst: (key: string, schema: Schema) => boolean): [Keys, Keys] {
  const part = (wanted: boolean) => Object.entries(keys).filter((entry) => isFirst(...entry) === wanted);
  return [Object.fromEntries(part(true)), Object.fromEntries(part(false))];
}
