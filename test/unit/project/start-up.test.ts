import { dirname } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { prepareStartUp, START_UP_FOLDER } from "../../../src/project/start-up.js";
import { testToolchain } from "../../support/lab.js";
import { projectFolder } from "../../support/project-folder.js";

// It only raises the event, and makes no connection.
const LOOK_UP = `import sys; sys.audit("socket.gethostbyname", "prod.example")`;
const SEALED = { LAKELAB_PROJECT: JSON.stringify({ sealed: true }), LAKELAB_START_UP: START_UP_FOLDER };

async function python(args: string[], env: Record<string, string>) {
  const toolchain = await testToolchain();
  await prepareStartUp([dirname(toolchain.python)], true);
  return execa(toolchain.python, ["-B", ...args], { env: { PYTHONPATH: "src", ...env }, reject: false });
}

test.each([
  ["whatever PYTHONPATH says", ["-c", LOOK_UP]],
  ["in isolated mode", ["-I", "-c", LOOK_UP]],
  [
    "in a child that is given no variables",
    ["-c", `import subprocess, sys; sys.exit(subprocess.call([sys.executable, "-Bc", '${LOOK_UP}'], env={}))`],
  ],
])("the lab's Python is sealed %s", async (_, args) => {
  expect(await python(args, SEALED)).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining("SealedError: The job is sealed, and names prod.example"),
  });
});

test("the project's libraries are there whatever PYTHONPATH says, ahead of the lab's", async () => {
  const LAKELAB_LIBRARIES = projectFolder({ "yaml.py": "print('theirs')" });
  expect((await python(["-c", "import yaml"], { ...SEALED, LAKELAB_LIBRARIES })).stdout).toBe("theirs");
});

test("a sealed Python that cannot load the seal does not run", async () => {
  const env = { ...SEALED, LAKELAB_S3_SECRETS: "not JSON" };
  expect(await python(["-c", "print('ran')"], env)).toMatchObject({ exitCode: 1, stdout: "" });
});

test("the Python of another release, which shares the environment, loads nothing", async () => {
  const code = "import sys; print([name for name in sys.modules if 'lakelab' in name])";
  expect((await python(["-c", code], { LAKELAB_PROJECT: SEALED.LAKELAB_PROJECT })).stdout).toBe("[]");
});
