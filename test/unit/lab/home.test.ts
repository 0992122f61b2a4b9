import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { homeLayout } from "../../../src/lab/home.js";
import { claimHome, HOME_FORMAT } from "../../../src/lab/home-format.js";
import { labCli } from "../../support/lab.js";
import { tempDir } from "../../support/temp.js";

const listing = (folder: string) => readdirSync(folder, { recursive: true }).sort();

describe("a home", () => {
  it.each([
    ["up", "--detach"],
    ["down", "--wipe"],
  ])("from a later release is refused untouched by %s", async (...args) => {
    const home = homeLayout(tempDir());
    await claimHome(home);
    writeFileSync(home.format, JSON.stringify({ version: HOME_FORMAT + 1 }));
    const before = listing(home.root);
    const { exitCode, stderr } = await labCli(args, { env: { LAB_HOME: home.root } });
    expect([exitCode, stderr]).toEqual([3, expect.stringContaining("made by a later Lakelab")]);
    expect(listing(home.root)).toEqual(before);
  });

  it("keeps a folder that has the lab's name and is not the lab's", async () => {
    const home = homeLayout(tempDir());
    mkdirSync(home.own);
    writeFileSync(join(home.own, "thesis.tex"), "");
    const { exitCode } = await labCli(["down", "--wipe"], { env: { LAB_HOME: home.root } });
    expect([exitCode, listing(home.own)]).toEqual([2, ["thesis.tex"]]);
  });

  it("without a lab has no status or variables, and goes down harmlessly", async () => {
    const env = { LAB_HOME: tempDir() };
    const [status, variables, down] = await Promise.all(
      [["status", "--json"], ["env"], ["down"]].map((args) => labCli(args, { env })),
    );
    expect(JSON.parse(`${status?.stdout}`)).toEqual({ services: [] });
    expect(variables).toMatchObject({ exitCode: 3, stderr: expect.stringContaining("lab up") });
    expect([down?.exitCode, listing(env.LAB_HOME)]).toEqual([0, []]);
  });
});
