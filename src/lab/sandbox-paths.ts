import { existsSync } from "node:fs";
import { join } from "node:path";
import type { SandboxSettings } from "./settings/sandbox.js";

/** A sandbox's folder is this and six random characters, in the temporary folder. */
export const SANDBOX_PREFIX = "lakelab-sandbox-";
export const MIRROR_NAME = "files";

const IN_A_MIRROR = new RegExp(`^.*/${SANDBOX_PREFIX}\\w{6}/${MIRROR_NAME}(?=/|$)`);

/** The path that the user knows, for one in a sandbox's mirror. Any other path stays as it is. */
export function outsidePath(path: string): string {
  return IN_A_MIRROR.test(path) ? path.replace(IN_A_MIRROR, "") || "/" : path;
}

export function isUnder(path: string, folder: string): boolean {
  return folder === "/" || `${path}/`.startsWith(`${folder}/`);
}

/** Where a job in a sandbox finds this absolute path. */
export function insidePath({ mirror }: Pick<SandboxSettings, "mirror">, path: string): string {
  return isUnder(path, mirror) ? path : join(mirror, path);
}

/** For an argument or a variable: a path in the user's project, or a list of such paths, leads to the copy. */
export function ledToCopy(sandbox: SandboxSettings | undefined, value: string): string {
  if (!sandbox) return value;
  const lead = (path: string): string => {
    const root = sandbox.roots.find((each) => each !== "/" && isUnder(path, each));
    // Under a root as short as /app, a value that names no file may well be data, such as a web page's address.
    const isPlace = root && (root.lastIndexOf("/") > 0 || existsSync(path));
    return isPlace && !isUnder(path, sandbox.mirror) ? sandbox.mirror + path : path;
  };
  return value.replace(/(?<=^|^--[\w-]+=|:)\/[^:]*/g, lead);
}
