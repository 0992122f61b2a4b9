import { execa } from "execa";
import { shownCode } from "../../scenario/report/page/shown-code.js";
import { counted, oneLine } from "../../scenario/report/wording.js";
import type { CodeChanges } from "./model.js";

/** Data files are left out, since their changes show in the rows. So are notebooks in JSON, which hold their outputs. */
const CODE = [
  ...["py", "sql", "hql", "scala", "java", "sh", "yaml", "yml", "toml", "conf", "mk"].map((ending) => `*.${ending}`),
  "Makefile",
].map((pattern) => `:(top,glob)**/${pattern}`);
const MOST_LINES = 600;
const LARGEST_PATCH_BYTES = 20 * 2 ** 20;

/** What git says has changed in the code since a revision. Files under `folder` come first. */
export async function codeChanges(
  revision: string,
  folder: string,
  redact: (text: string) => string,
): Promise<CodeChanges> {
  const git = (...args: string[]) =>
    execa("git", ["-c", "core.quotePath=false", ...args], {
      cwd: folder,
      reject: false,
      maxBuffer: LARGEST_PATCH_BYTES,
    });
  // Unlike `git diff`, this never rewrites the user's index, and starts none of the user's diff programs.
  const patch = await git("diff-index", "--patch", "--no-prefix", "--end-of-options", revision, "--", ...CODE);
  if (patch.failed) return { files: [], notes: ["git could not list the changes of the code."] };
  const { stdout: prefix } = await git("rev-parse", "--show-prefix");
  const { stdout: others } = await git("ls-files", "--others", "--exclude-standard", "--full-name", "--", ...CODE);
  const isNear = ({ file }: { file: string }) => Number(file.startsWith(prefix));
  const all = filesOfPatch(patch.stdout).sort((a, b) => isNear(b) - isNear(a));

  const files: CodeChanges["files"] = [];
  let room = MOST_LINES;
  for (const { file, lines } of all) {
    const shown = lines.slice(0, Math.max(0, room)).map((line) => ({ ...line, text: shownCode(line.text, redact) }));
    if (shown.length > 0) files.push({ file, lines: shown });
    room -= lines.length;
  }
  const notes = [
    ...(room < 0 ? [`${counted(-room, "more line")} of the changes, not shown.`] : []),
    ...(others ? [`Not shown, since git does not track them: ${oneLine(others.replaceAll("\n", ", "), 300)}.`] : []),
  ];
  return { files, notes };
}

function filesOfPatch(patch: string): CodeChanges["files"] {
  return patch.split(/^(?=diff --git )/m).flatMap((part) => {
    const [head = "", ...hunks] = part.split(/^(?=@@ )/m);
    const file = [...head.matchAll(/^(?:---|\+\+\+) (.*?)\t?$/gm)]
      .map(([, name]) => name)
      .findLast((name) => name !== "/dev/null");
    return file ? { file, lines: hunks.flatMap((hunk, place) => linesOfHunk(hunk, place > 0)) } : [];
  });
}

function linesOfHunk(hunk: string, followsGap: boolean): CodeChanges["files"][number]["lines"] {
  const [head = "", ...lines] = hunk.split(/\r?\n/);
  let [before = 1, after = 1] = (/^@@ -(\d+)\S* \+(\d+)/.exec(head) ?? []).slice(1).map(Number);
  return lines
    .filter((line) => /^[ +-]/.test(line))
    .map((line, place) => {
      const change = line.startsWith("+") ? "added" : line.startsWith("-") ? "removed" : undefined;
      const number = change === "removed" ? before : after;
      if (change !== "added") before++;
      if (change !== "removed") after++;
      return { number, text: line.slice(1), change, followsGap: (followsGap && place === 0) || undefined };
    });
}
