import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { hasErrorCode, LabError, messageOf } from "../base/errors.js";

/** The system's codes for a full disk and a used-up quota, and Postgres's. */
const DISK_FULL = ["ENOSPC", "EDQUOT", "53100"];

/** Any error as a message for the user. A stack trace helps only the lab's developers, so it goes to a file. */
export function explainError(error: unknown): LabError {
  if (error instanceof LabError) return error;
  const { code, path } = (error ?? {}) as NodeJS.ErrnoException;
  if (hasErrorCode(error, ...DISK_FULL)) {
    return new LabError("disk-full", `The disk is full${path ? `, so ${path} cannot be written` : ""}.`, {
      hint: "Free some space and try again. The lab writes to this folder, LAB_HOME, LAB_CACHE and TMPDIR.",
    });
  }
  // The system's own message names the file or the address.
  if (typeof code === "string" && !code.startsWith("ERR_")) return new LabError("unexpected", messageOf(error));
  const trace = saveTrace(error);
  return new LabError("unexpected", `The lab met an error that it did not expect: ${messageOf(error)}`, {
    hint: `To report it, attach ${trace ? `${trace} and ` : ""}the file that \`lab doctor --bundle\` writes.`,
  });
}

function saveTrace(error: unknown): string | undefined {
  if (!(error instanceof Error) || !error.stack) return undefined;
  const file = join(tmpdir(), `lakelab-error-${randomUUID().slice(0, 8)}.log`);
  try {
    writeFileSync(file, `${error.stack}\n`, { flag: "wx", mode: 0o600 });
    return file;
  } catch {
    return undefined;
  }
}
