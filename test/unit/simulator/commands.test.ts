import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, it } from "vitest";
import { parseFaults } from "../../../src/cli/traffic/fault-flag.js";
import { CLI, labCli } from "../../support/lab.js";
import { simulated } from "../../support/simulated.js";
import { tempDir } from "../../support/temp.js";

const cwd = tempDir();
const lab = (args: string, env = {}) => labCli(args.split(" "), { cwd, env: { LAB_HOME: join(cwd, "home"), ...env } });

it.each(["financial", "insurance"] as const)(
  "prints the same %s bytes in any time zone, without a lab",
  async (domain) => {
    const { stdout } = await lab(`simulate ${domain} --stdout --events 50 --seed 3 --fault null=0.5`, {
      TZ: "Pacific/Chatham",
    });
    const messages = await simulated({ domain, seed: 3 }, { events: 50, faults: { null: 0.5 } });
    expect(stdout.split("\n")).toEqual(messages.map(({ value }) => value));
  },
);

it("ends quietly when the reader closes the pipe", async () => {
  const child = execa(process.execPath, [CLI, "simulate", "financial", "--stdout", "--duration", "1h"], {
    reject: false,
  });
  child.stdout.once("data", () => child.stdout.destroy());
  expect(await child).toMatchObject({ exitCode: 0, stderr: "" });
});

it("prints a file's records as one document with --json, and none of a bad file", async () => {
  writeFileSync(join(cwd, "good.csv"), "id,n\n007,1\n008,2\n");
  writeFileSync(join(cwd, "bad.csv"), "id,n\n007,1\n008,2\n009,3,4\n");
  const [good, bad] = await Promise.all([lab("publish t good.csv --stdout --json"), lab("publish t bad.csv --stdout")]);
  expect(JSON.parse(String(good.stdout))).toEqual([
    { id: "007", n: 1 },
    { id: "008", n: 2 },
  ]);
  expect(bad).toMatchObject({ exitCode: 2, stdout: "", stderr: expect.stringContaining("bad.csv, line 4") });
});

it("reads --fault with shares, percentages and details", () => {
  expect(parseFaults(["wrong-type=0.1", "null=7%,field=currency", "null,from=5"])).toEqual({
    wrong_type: [{ share: 0.1 }],
    null: [
      { share: 0.07, field: "currency" },
      { share: 1, from: 5 },
    ],
  });
});

it.each([
  ["nul=0.1", "no fault called"],
  ["null=5", "from 0 to 1"],
  ["null=", "from 0 to 1"],
  ["null=0.1,feild=a", "feild"],
  ["null=0.1,from=x", "from"],
])("refuses --fault %s", (flag, message) => {
  expect(() => parseFaults([flag])).toThrow(message);
});
