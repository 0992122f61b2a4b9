import type { Command } from "commander";
import { ExitCode } from "../../base/errors.js";
import { plainText } from "../../base/plain-text.js";
import { homeLayout } from "../../lab/home.js";
import type { Project } from "../../project/project.js";
import type { ProjectSummary } from "../../project/summary.js";
import { note, print, printJson, table } from "../output.js";
import { settingsOf, wantsJson, withLab } from "../session.js";

export function register(program: Command): void {
  program
    .command("project")
    .description("Show what the lab read from this project, and its notes")
    .option("--prepare", "install the project's libraries and create its buckets, topics and databases now")
    .option("--reset", "drop the project's databases and run their init SQL again, unless another project uses one")
    .action(async ({ prepare, reset }: { prepare?: boolean; reset?: boolean }, command: Command) => {
      const [{ describeProject }, { summaryOf }] = await Promise.all([
        import("../../project/describe.js"),
        import("../../project/summary.js"),
      ]);
      const project = await describeProject(".");
      const problems = prepare || reset ? await prepareNow(command, project, reset) : [];
      const summary = summaryOf({ ...project, notes: [...project.notes, ...problems] });
      const jobNotes = (await latestNotes(command)).filter((text) => !summary.notes.includes(text));
      if (wantsJson(command)) printJson({ ...summary, jobNotes });
      else print(plainText(draw(summary, jobNotes)));
      if (problems.length > 0) process.exitCode = ExitCode.failed;
    });
}

/** Some notes depend on the job or on a running lab, so they are known only from the latest command that ran one. */
async function latestNotes(command: Command): Promise<string[]> {
  const { readNoteRecord } = await import("../../project/note-record.js");
  return readNoteRecord(homeLayout((await settingsOf(command)).home), ".").latest;
}

async function prepareNow(command: Command, project: Project, reset = false): Promise<string[]> {
  const [{ ensureLayer }, { provide }] = await Promise.all([
    import("../../project/python/layer.js"),
    import("../../project/provide/provide.js"),
  ]);
  return withLab(command, async (lab, signal) => {
    const { failures } = await ensureLayer(lab, project.python, { onProgress: note, signal, retry: true });
    const problems = await provide(lab, project, { reset });
    const { provideProjectTables } = await import("../../tables/project-tables.js");
    await provideProjectTables(lab, ".", { signal, onNote: (text) => note(plainText(text)) });
    const names = project.databases.map(({ name }) => name).join(", ");
    if (reset && names && problems.length === 0) note(`Reset to the project's init SQL: ${names}.`);
    return [...failures, ...problems];
  });
}

function draw(summary: ProjectSummary, jobNotes: string[]): string {
  const { python, aliases, paths, volumes, logins } = summary;
  const targets = [...new Set(Object.values(aliases))];
  const sections: Record<string, string[]> = {
    Project: [summary.root],
    Sealed: [summary.sealed ? "yes" : "no"],
    "Read from": [[...summary.compose, ...python.files].join(", ")],
    Libraries: [python.requirements.join(", ")],
    "Written for": [python.spark ? `Spark ${python.spark}` : ""],
    Aliases: targets.map(
      (target) =>
        `${Object.keys(aliases)
          .filter((alias) => aliases[alias] === target)
          .join(", ")} → ${target}`,
    ),
    Paths: [
      ...Object.entries(paths).map(([from, to]) => `${from} → ${to}`),
      ...Object.entries(volumes).map(([from, name]) => `${from} → the volume ${name}, in the lab's home`),
    ],
    Variables: [summary.variables.join(", ")],
    Buckets: [summary.buckets.join(", ")],
    Topics: [summary.topics.join(", ")],
    Databases: [summary.databases.join(", ")],
    Tables: [summary.tables.join(", ")],
    Clock: [summary.clock ?? ""],
    "Init SQL": [summary.initSql.join(", ")],
    Logins: Object.entries(logins).flatMap(([service, names]) =>
      names.length > 0 ? `${names.join(", ")} (${service})` : [],
    ),
  };
  const rows = Object.entries(sections).flatMap(([title, lines]) =>
    lines.filter(Boolean).map((line, index) => [index === 0 ? title : "", line]),
  );
  const notes =
    rows.length > 2 || summary.notes.length > 0
      ? summary.notes
      : ["This folder has no Compose file, Python requirements or lab.yaml that the lab needs to act on."];
  const ofJobs = jobNotes.length > 0 ? ["Notes from the latest job:", ...jobNotes.map((text) => `- ${text}`)] : [];
  return [table(rows), notes.join("\n"), ofJobs.join("\n")].filter(Boolean).join("\n\n");
}
