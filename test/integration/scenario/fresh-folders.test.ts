import {
  appendFileSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  utimesSync,
} from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { localPieces } from "../../../src/datasets/written/local-files.js";
import { splitByWriter } from "../../../src/datasets/written/record.js";
import { notesOn } from "../../../src/scenario/report/lines.js";
import { withDatabase } from "../../../src/services/postgres/with-database.js";
import { labCli } from "../../support/lab.js";
import { evidence, lab, project, run } from "./project.js";

const datasets = { out: { files: "./out", fresh: true } };
const LOAD = { load: { into: "out", from: "select 1 as id" } };
const PART = expect.stringMatching(/^part-.*parquet$/);
const scenario = (...steps: object[]) => ({ "scenario.yaml": { datasets, steps } });
const inOut = (folder: string) => readdirSync(join(folder, "out"), { recursive: true }).sort();

async function pass(folder: string) {
  const result = await run(folder);
  expect(result.verdict, evidence(result)).toBe("pass");
  return result;
}

test("deletes what runs wrote, and names the files that someone added or changed", async () => {
  const folder = project(scenario(LOAD, { exec: "test -e out/edited.txt || echo first > out/edited.txt" }));
  await pass(folder);
  const [, oldPart] = inOut(folder);
  project({ "out/by hand/notes.txt": "mine" }, folder);
  mkdirSync(join(folder, "out/empty"));
  appendFileSync(join(folder, "out/edited.txt"), "second\n");

  // The second of these shows that a run does not take over what it found.
  for (const _ of [1, 2]) {
    const result = await pass(folder);
    expect(result).toMatchObject({ notEmpty: ["out"], spared: { out: ["by hand/notes.txt", "edited.txt"] } });
    expect(notesOn(result).slice(0, 2)).toEqual([
      expect.stringContaining("moved part-"),
      expect.stringContaining("written: by hand/notes.txt, edited.txt."),
    ]);
    expect(inOut(folder)).toEqual(["by hand", "by hand/notes.txt", "edited.txt", "empty", PART]);
  }
  expect(inOut(folder)).not.toContain(oldPart);
  expect(readFileSync(join(folder, "out/edited.txt"), "utf8")).toBe("first\nsecond\n");
});

test("someone's file stays theirs when a job appends to it or renames it", async () => {
  const folder = project(scenario(LOAD));
  await pass(folder);
  const job = { exec: "echo more >> out/log.txt; mv out/input.txt out/done.txt" };
  await pass(project({ ...scenario(LOAD, job), "out/log.txt": "mine\n", "out/input.txt": "an input" }, folder));
  expect((await pass(project(scenario(LOAD), folder))).spared).toEqual({ out: ["done.txt", "log.txt"] });
});

test("a file that someone saves while a run is going is moved aside, and only what Spark signed is deleted", async () => {
  const save = { exec: "mkdir out; echo mine > out/saved.txt; echo rows > out/part.txt; echo sum > out/.part.txt.crc" };
  const folder = project(scenario(save));
  await pass(folder);
  const result = await pass(project(scenario(LOAD), folder));
  expect(result.setAside).toEqual({ out: ["saved.txt"] });
  expect(notesOn(result)[0]).toContain("moved saved.txt from out to set-aside/");
  expect(readFileSync(join(result.folder, "set-aside/out/saved.txt"), "utf8")).toBe("mine\n");
  expect(inOut(folder)).toEqual([PART]);
});

test("an input that a job moves into the folder stays", async () => {
  const folder = project({
    ...scenario(LOAD, { exec: "mv inbox.csv out/archived.csv" }),
    "inbox.csv": "the only copy",
  });
  utimesSync(join(folder, "inbox.csv"), 1000, 1000);
  await pass(folder);
  expect((await pass(project(scenario(LOAD), folder))).spared).toEqual({ out: ["archived.csv"] });
});

test("removes a folder that a run made, as Spark's default mode of writing needs", async () => {
  const folder = project(
    scenario({ exec: "mkdir out out/a out/b && touch out/_SUCCESS out/.crc && echo 1 > out/a/1" }),
  );
  await pass(folder);
  await pass(folder);
});

test("hidden and empty files are kept, and do not count as data", async () => {
  const folder = project({ ...scenario(LOAD), "out/.gitkeep": "", "out/.gitignore": "*\n" });
  await pass(folder);
  expect(await pass(folder)).not.toHaveProperty("notEmpty");
  expect(inOut(folder)).toEqual([".gitignore", ".gitkeep", PART]);
});

test("follows a link that is the folder itself, and no link inside it", async () => {
  const job = { exec: "ln -s ../precious out/link && mkdir -p out/day && echo 1 > out/day/rows" };
  const folder = project({ ...scenario(LOAD, job), "precious/rows": "1\n", "disk/.gitkeep": "" });
  symlinkSync("disk", join(folder, "out"));
  await pass(folder);
  await pass(folder);
  rmSync(join(folder, "out/day"), { recursive: true });
  symlinkSync("../precious", join(folder, "out/day"));

  expect((await pass(project(scenario(LOAD), folder))).spared).toEqual({ out: ["day"] });
  expect(readdirSync(join(folder, "disk")).sort()).toEqual([".gitkeep", "day", PART]);
  expect(lstatSync(join(folder, "out")).isSymbolicLink()).toBe(true);
  expect(readdirSync(join(folder, "precious"))).toEqual(["rows"]);
});

test("deletes nothing, in any dataset, where someone has committed to a run's table", async () => {
  const job = { exec: "mkdir -p table/_delta_log && echo 1 > table/_delta_log/0.json && echo 1 > table/rows" };
  const both = { ...datasets, table: { delta: "./table", fresh: true } };
  const folder = project({ "scenario.yaml": { datasets: both, steps: [LOAD, job] } });
  await pass(folder);
  project({ "table/_delta_log/1.json": "mine" }, folder);
  const before = readdirSync(folder, { recursive: true });

  const result = await run(folder);
  expect(result.verdict).toBe("error");
  expect(evidence(result)).toContain("it is mixed with other data: _delta_log/1.json");
  expect(readdirSync(folder, { recursive: true })).toEqual(before);
});

test("after a killed run, deletes what it wrote and spares what came later", async () => {
  const waiting = { exec: "echo 1 > out/in-a-step; until test -e killed; do sleep 0.1; done" };
  const folder = project(scenario(LOAD, waiting));
  const command = labCli(["run", "."], { cwd: folder });
  const onRecord = () =>
    withDatabase(lab.endpoints, async (database) => {
      const { own } = await splitByWriter(database, await localPieces(join(folder, "out")));
      return own.filter(({ isData }) => isData).length;
    });
  await expect.poll(onRecord, { timeout: 120_000, interval: 250 }).toBe(2);
  command.kill("SIGKILL");
  project({ killed: "" }, folder);
  await command;

  const result = await pass(project({ ...scenario(LOAD), "out/notes.txt": "mine" }, folder));
  expect(result.spared).toEqual({ out: ["notes.txt"] });
  expect(inOut(folder)).toEqual(["notes.txt", PART]);
});
