import { accessSync, constants, existsSync, statSync } from "node:fs";
import { basename, delimiter, dirname, join, parse, resolve } from "node:path";
import { UsageError } from "../base/errors.js";
import { packagePath } from "../base/package-root.js";
import type { RunningLab } from "../lab/running-lab.js";
import { describeProject } from "./describe.js";
import { COMMANDS_FOLDER } from "./find.js";
import { type PreparedProject, type ProjectRequest, prepareProject } from "./prepare.js";
import type { Project } from "./project.js";
import type { EditableInstall } from "./python/editable.js";
import { writeShims } from "./shims.js";
import { readProjectText } from "./text-file.js";
import { DBT_VARIABLES } from "./tools/dbt.js";
import { TOOLS, toolsIn } from "./tools/registry.js";

/** The project as a command sees it. A script that the command names picks the Compose service. */
export function describeFor(lab: RunningLab, command: string[], cwd: string): Promise<Project> {
  const script = scriptOf(command, cwd);
  const tools = toolsIn([...shellTextsOf(command, cwd), ...(script ? importsOf(script) : [])]);
  return describeProject(cwd, script, lab.home.temp, tools);
}

/** As `prepareProject`, for any program: its `env` also has the PATH and PYTHONPATH that lead to the project's Python. */
export async function prepareCommand(
  lab: RunningLab,
  command: string[],
  request: Pick<ProjectRequest, "cwd" | "conf" | "described" | "thriftPort" | "onNote" | "signal"> & {
    env?: Record<string, string>;
  },
): Promise<PreparedProject> {
  const usesPytest = shellTextsOf(command, request.cwd).some((text) => /\bpy\.?test\b/.test(text));
  const file = scriptOf(command, request.cwd);
  const described = request.described ?? (await describeFor(lab, command, request.cwd));
  const project = await prepareProject(lab, {
    ...request,
    file,
    described,
    clock: request.env?.LAB_CLOCK,
    isCommand: true,
    needs: usesPytest ? ["pytest"] : [],
  });
  const given = { ...process.env, ...request.env };
  const bin = project.bin ?? dirname(lab.toolchain.python);
  const [shims, own] = await Promise.all([writeShims(lab), ownPackages(described, join(bin, "python"), lab.home.temp)]);
  for (const note of own.notes) request.onNote?.(note, "project");
  const folders = [shims.bin, own.bin, bin, given.PATH];
  const airflow = existsSync(join(bin, "airflow"))
    ? await (await import("./tools/airflow-home.js")).prepareAirflow(lab, described, bin, request)
    : {};
  const env = {
    ...project.env,
    ...airflow,
    ...(existsSync(join(bin, "dbt")) && DBT_VARIABLES),
    ...request.env,
    PATH: folders.filter(Boolean).join(delimiter),
    SPARK_HOME: shims.sparkHome,
    LAKELAB_LIBRARIES: [project.env.LAKELAB_LIBRARIES, ...own.importPaths].filter(Boolean).join(delimiter),
    PYTHONPATH: [...project.pythonPath, given.PYTHONPATH, ...own.importPaths, packagePath("runtime", "python")]
      .filter(Boolean)
      .join(delimiter),
    PYTEST_PLUGINS: [...new Set([...(given.PYTEST_PLUGINS?.split(",") ?? []), "lakelab_pytest"])]
      .filter(Boolean)
      .join(","),
    // For a `lab` inside the command.
    ...{ LAB_HOME: lab.home.root, LAB_CACHE: lab.settings.cache },
    [COMMANDS_FOLDER]: resolve(request.cwd),
    ...((lab.settings.sealed || project.needsSealedJvm) && { LAB_SEALED: "true" }),
  };
  checkProgram(command[0] ?? "", request.cwd, env.PATH);
  return { ...project, env, notes: [...project.notes, ...own.notes] };
}

/** The command's words, and the Makefile and shell scripts that it names. */
function shellTextsOf(command: string[], cwd: string): string[] {
  const words = command.flatMap((argument) => argument.split(/\s+/));
  const scripts = [
    ...words.filter((word) => word.endsWith(".sh")).map((word) => resolve(cwd, word)),
    ...(words.includes("make") ? [join(cwd, "Makefile")] : []),
  ];
  return [words.join(" "), ...scripts.filter(isFile).map(readProjectText)];
}

function importsOf(script: string): string[] {
  return readProjectText(script).match(/^(from|import) \w+/gm) ?? [];
}

function scriptOf(command: string[], cwd: string): string | undefined {
  const words = command.flatMap((argument) => argument.split(/\s+/));
  return words.map((word) => resolve(cwd, word)).find((file) => file.endsWith(".py") && isFile(file));
}

/** The project's own package and the folders that it requires, as after `pip install -e`. */
async function ownPackages(
  { root, settingsFile, python }: Project,
  program: string,
  temp: string,
): Promise<EditableInstall> {
  const folders = [
    root,
    ...(settingsFile ? [dirname(settingsFile)] : []),
    ...python.local.map(({ folder }) => folder),
  ].filter((folder) => ["pyproject.toml", "setup.cfg", "setup.py"].some((name) => isFile(join(folder, name))));
  if (folders.length === 0) return { importPaths: [], notes: [] };
  return (await import("./python/editable.js")).installEditable(folders, program, temp);
}

/** The label of a command's edges: its script or module, or else its program. */
export function commandName(words: string[]): string {
  const module =
    /^python[\d.]*$/.test(basename(words[0] ?? "")) && words[1] === "-m" ? words[2]?.split(".").at(-1) : undefined;
  const script = /pytest$/.test(words[0] ?? "") ? undefined : words.find((word) => /^[^\s-]\S*\.(py|sh)$/.test(word));
  return module ?? (parse(script ?? words[0] ?? "").name || "command");
}

function checkProgram(program: string, cwd: string, path: string): void {
  const candidates = (program.includes("/") ? [cwd] : path.split(delimiter)).map((folder) =>
    resolve(cwd, folder, program),
  );
  if (candidates.filter(isFile).some(isExecutable)) return;
  const tool = TOOLS.find(({ name }) => name === program);
  const how = program.endsWith(".py") ? `python ${program}` : program.includes("/") ? `sh ${program}` : `./${program}`;
  const otherwise = tool
    ? `Name ${tool.package} and its version in the project's requirements, or under python.requirements in lab.yaml.`
    : "Pass the program and each argument separately, not as one quoted string.";
  throw new UsageError("no-such-command", `There is no program named ${program}.`, {
    hint: isFile(resolve(cwd, program)) ? `To run that file, write: ${how}` : otherwise,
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
