import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, test } from "vitest";
import { identify, runningCommands, sendSignal } from "../../../src/base/processes.js";
import { waitFor } from "../../../src/base/wait.js";
import { queryLake } from "../../../src/datasets/query/query-lake.js";
import { readLabState } from "../../../src/lab/control.js";
import { claimSparePort } from "../../../src/lab/ports.js";
import { wallStrength } from "../../../src/lab/wall.js";
import { labCli } from "../../support/lab.js";
import { fullOnlyIf } from "../../support/tier.js";
import { evidence, lab, project, run, verdicts } from "../scenario/project.js";
import { sql, uniqueName } from "./users-data.js";

const wall = await wallStrength(lab.toolchain.python);

test("a scenario in a sandbox starts from its project's set-up alone, and leaves only its run", async () => {
  const name = uniqueName();
  await sql(`create table ${name} as select 1 as id`);
  const cwd = project({
    "lab.yaml": `databases: [{ name: ${name}, init: [shop.sql] }]`,
    "shop.sql": "create table rates as select 20 as vat",
    "scenario.yaml": {
      datasets: { [name]: { postgres: name, shared: true }, out: { files: "./out" } },
      steps: [
        { exec: 'mkdir out && printf "n\\n7\\n" > out/n.csv && echo kept > "${run.folder}/note.txt"' },
        { load: { into: name, from: `select vat + n as id from ${name}.public.rates, out` } },
        { expect: { sql: `from ${name}`, rows: [[27]] } },
      ],
    },
  });
  const { stdout } = await labCli(["run", "--json", "--sandbox", "."], { cwd });
  const result = JSON.parse(`${stdout}`);
  expect(result, evidence(result)).toMatchObject({
    verdict: "pass",
    sandbox: true,
    datasets: { out: join(cwd, "out") },
  });
  expect(readdirSync(cwd)).not.toContain("out");
  expect(readFileSync(join(result.folder, "note.txt"), "utf8")).toBe("kept\n");
  expect(await sql(`select from pg_database where datname = '${name}'`)).toEqual([]);
  expect((await queryLake(lab, `from ${name}`, { run: result.run })).rows).toEqual([[27]]);
  expect((await queryLake(lab, `from ${name}`)).rows).toEqual([[1]]);
  expect(readdirSync(lab.home.sandboxes)).toEqual([]);
});

test.skipIf(!wall.ports)(
  "the kernel closes other ports to any program, and a write that it refuses is no failure of the job",
  async () => {
    const reached: number[] = [];
    const [allowed, closed] = [await claimSparePort(), await claimSparePort()];
    const servers = [allowed, closed].map((port) =>
      createServer((socket) => reached.push(port) && socket.destroy()).listen(port, "127.0.0.1"),
    );
    await Promise.all(servers.map((server) => once(server, "listening")));
    const outside = project({ "kept.txt": "mine" });
    const connect = (port: number) => `bash -c 'exec 3<>/dev/tcp/127.0.0.1/${port}' 2>/dev/null`;
    const result = await run(
      project({
        "lab.yaml": `allow: ["localhost:${allowed}"]`,
        "scenario.yaml": {
          sandbox: true,
          steps: [
            { exec: `${connect(allowed)} && ! ${connect(closed)}` },
            { exec: ["cp", "lab.yaml", join(outside, "kept.txt")] },
            { expect: { sql: "select 1", equals: 2 } },
          ],
        },
      }),
    );
    for (const server of servers) server.close();
    expect(reached).toEqual([allowed]);
    expect(verdicts(result)).toEqual(["error", "skipped"]);
    expect(evidence(result)).toContain(`tried to change ${join(outside, "kept.txt")}`);
    expect(readFileSync(join(outside, "kept.txt"), "utf8")).toBe("mine");
  },
);

for (const how of ["alone", "with its supervisor"]) {
  test(`a sandbox does not outlive a command that is killed ${how}`, fullOnlyIf(how === "alone"), async () => {
    const cwd = project({ "scenario.yaml": { sandbox: true, steps: [{ exec: "touch started; sleep 600" }] } });
    const command = labCli(["run", "."], { cwd });
    const folder: string = await waitFor(
      () => {
        const [record = ""] = readdirSync(lab.home.sandboxes);
        const found = JSON.parse(readFileSync(join(lab.home.sandboxes, record), "utf8")).folder;
        return existsSync(join(found, "files", cwd, "started")) && found;
      },
      { timeoutMs: 200_000 },
    );
    const { supervisor } = (await readLabState({ home: folder }))!;
    if (how !== "alone") sendSignal(supervisor.pid, "SIGKILL");
    command.kill("SIGKILL");
    await command;
    const isOver = async () => !(await identify(supervisor.pid)) && !(await runningCommands()).includes(folder);
    await waitFor(isOver, { timeoutMs: 100_000 });
    expect(existsSync(folder)).toBe(how !== "alone");
    await labCli(["status"]);
    expect([existsSync(folder), readdirSync(lab.home.sandboxes)]).toEqual([false, []]);
  });
}
