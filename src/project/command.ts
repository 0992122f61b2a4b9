import { randomUUID } from "node:crypto";
import { accessSync, constants, statSync } from "node:fs";
import { mkdir, rename, writeFile } from "node:fs/promises";
import { basename, delimiter, dirname, join, parse, resolve } from "node:path";
import { UsageError } from "../base/errors.js";
import { packagePath } from "../base/package-root.js";
import type { RunningLab } from "../lab/running-lab.js";
import { type PreparedProject, type ProjectRequest, prepareProject } from "./prepare.js";
import { readProjectText } from "./text-file.js";

/** As `prepareProject`, for any program: its `env` also has the PATH and PYTHONPATH that lead to the project's Python. */
export async function prepareCommand(
  lab: RunningLab,
  command: string[],
  request: Pick<ProjectRequest, "cwd" | "onNote" | "signal"> & { env?: Record<string, string> },
): Promise<PreparedProject> {
  const words = command.flatMap((argument) => argument.split(/\s+/));
  const files = words.map((word) => resolve(request.cwd, word)).filter(isFile);
  const scripts = [
    ...files.filter((file) => file.endsWith(".sh")),
    ...(words.includes("make") ? [join(request.cwd, "Makefile")] : []),
  ];
  const usesPytest = [...words, ...scripts.filter(isFile).map(readProjectText)].some((text) =>
    /\bpy\.?test\b/.test(text),
  );
  const file = files.find((each) => each.endsWith(".py"));
  const project = await prepareProject(lab, { ...request, file, isCommand: true, needs: usesPytest ? ["pytest"] : [] });
  const given = { ...process.env, ...request.env };
  const folders = [await writeShims(lab), project.bin ?? dirname(lab.toolchain.python), given.PATH];
  const env = {
    ...project.env,
    ...request.env,
    PATH: folders.filter(Boolean).join(delimiter),
    PYTHONPATH: [...project.pythonPath, given.PYTHONPATH, packagePath("runtime", "python")]
      .filter(Boolean)
      .join(delimiter),
    PYTEST_PLUGINS: [...new Set([...(given.PYTEST_PLUGINS?.split(",") ?? []), "lakelab_pytest"])]
      .filter(Boolean)
      .join(","),
    // For a `lab` inside the command.
    ...{ LAB_HOME: lab.home.root, LAB_CACHE: lab.settings.cache },
    ...((lab.settings.sealed || project.needsSealedJvm) && { LAB_SEALED: "true" }),
  };
  checkProgram(command[0] ?? "", request.cwd, env.PATH);
  return { ...project, env };
}

/** The label of a command's edges: its script or module, or else its program. */
export function commandName(words: string[]): string {
  const module =
    /^python[\d.]*$/.test(basename(words[0] ?? "")) && words[1] === "-m" ? words[2]?.split(".").at(-1) : undefined;
  const script = /pytest$/.test(words[0] ?? "") ? undefined : words.find((word) => /^[^\s-]\S*\.(py|sh)$/.test(word));
  return module ?? (parse(script ?? words[0] ?? "").name || "command");
}

/** `spark-submit` in a Makefile is then `lab submit`, which takes the same command line. */
async function writeShims({ home }: RunningLab): Promise<string> {
  const folder = join(home.temp, "commands");
  await mkdir(folder, { recursive: true });
  const lab = [process.execPath, packagePath("dist", "src", "cli", "main.js")]
    .map((word) => `'${word.replaceAll("'", "'\\''")}'`)
    .join(" ");
  for (const [name, command] of Object.entries({ lab, "spark-submit": `${lab} submit` })) {
    // Another command may be running it.
    const draft = join(folder, `.${randomUUID()}`);
    // The lab's own Pythons, such as pip, are no part of the job.
    await writeFile(draft, `#!/bin/sh\nunset LAKELAB_START_UP\nexec ${command} "$@"\n`, { mode: 0o700 });
    await rename(draft, join(folder, name));
  }
  return folder;
}

function checkProgram(program: string, cwd: string, path: string): void {
  const candidates = (program.includes("/") ? [cwd] : path.split(delimiter)).map((folder) =>
    resolve(cwd, folder, program),
  );
  if (candidates.filter(isFile).some(isExecutable)) return;
  const how = program.endsWith(".py") ? `python ${program}` : program.includes("/") ? `sh ${program}` : `./${program}`;
  throw new UsageError("no-such-command", `There is no program named ${program}.`, {
    hint: isFile(resolve(cwd, program))
      ? `To run that file, write: ${how}`
      : "Give the program and each of its arguments as words of their own.",
  });
}

function isExecutable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** An argument may be too long for a path, or lead through a file. */
function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
