import { accessSync, constants, existsSync, realpathSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import { LabError } from "../../base/errors.js";
import { isUnder, outsidePath } from "../../lab/sandbox-paths.js";

// The kernel tells only the program that it refused, so its complaint is the one sign that the lab can see.
const COMPLAINT = /Permission denied|Operation not permitted|AccessDeniedException|os error 13/;
const WORDS = /'([^']+)'|"([^"]+)"|‘([^’]+)’|([^\s:'"‘’()[\],]+)/g;

/**
 * The error for the first write in a job's output that the wall stopped. A path counts only if it lies outside the
 * sandbox and the user may write there, so that nothing but the wall can have refused it.
 */
export function refusedWrite(output: string, cwd: string, sandbox: string): LabError | undefined {
  for (const line of output.split("\n").filter((each) => COMPLAINT.test(each))) {
    const words = [...line.matchAll(WORDS)].map((match) => ({ text: match.slice(1).join(""), isQuoted: !match[4] }));
    const paths = words.filter(({ text, isQuoted }) => isQuoted || text.includes("/")).map(({ text }) => text);
    const refused = paths.map((path) => reachedBy(resolve(cwd, path))).find((path) => path && !isUnder(path, sandbox));
    if (!refused) continue;
    return new LabError(
      "write-refused",
      `The job tried to change ${outsidePath(refused)}, outside its sandbox, and the kernel refused. Nothing there was changed.`,
      {
        hint:
          "Spark and Python's own file functions can write anywhere, since the sandbox redirects their writes. " +
          "For another library or program, give the job a path inside the project's folder.",
      },
    );
  }
  return undefined;
}

/** Where a write to this path would land, if the user may write there. */
function reachedBy(path: string): string | undefined {
  let existing = path;
  while (!existsSync(existing)) existing = dirname(existing);
  try {
    accessSync(existing, constants.W_OK);
    return resolve(realpathSync(existing), relative(existing, path));
  } catch {
    return undefined;
  }
}
