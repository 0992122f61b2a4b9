// A Postgres role has one password, but two projects may each call theirs `app`. For such a login Postgres asks the
// supervisor, which takes the password of any of these projects.

import { rename, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import type { ClientBase } from "pg";
import { readJsonFile, writeJsonFile } from "../../base/json-file.js";
import { serveRadius } from "./radius.js";

export interface Login {
  user: string;
  password: string;
}

/** By whoever asked for them, such as a project's folder. */
type KnownLogins = Record<string, Login[]>;

const RULES_FILE = "lakelab-hba.conf";
const LOGINS_FILE = "project-logins.json";
const NAMES_FILE = "shared-logins.txt";
/** Postgres takes no empty list, and no role can be named so. */
const NOBODY = "pg_nobody";

/** Writes the rules by which the Postgres in `folder` lets clients in, and answers its questions until `close`. */
export async function serveSharedLogins(folder: string): Promise<{ rulesFile: string; close(): void }> {
  await writeNames(folder, await readLogins(folder));
  const { port, secret, close } = await serveRadius(async (user, password) =>
    Object.values(await readLogins(folder))
      .flat()
      .some((login) => login.user === user && login.password === password),
  );
  // Postgres waits three seconds for each server in the list, and a busy machine may need longer.
  const method = `radius radiusservers="127.0.0.1,127.0.0.1,127.0.0.1" radiusports=${port} radiussecrets=${secret}`;
  const rules = ["127.0.0.1/32", "::1/128"].map((loopback) => `host all @${NAMES_FILE} ${loopback} ${method}`);
  const rulesFile = join(folder, RULES_FILE);
  await writeFile(rulesFile, [...rules, "include data/pg_hba.conf", ""].join("\n"), { mode: 0o600 });
  return { rulesFile, close };
}

/**
 * Replaces the logins that `owner` asks for. The caller keeps others from doing so at once. In a container, whose rules the
 * supervisor does not write, it does nothing.
 */
export async function shareLogins(admin: ClientBase, owner: string, logins: Login[]): Promise<void> {
  const rulesFile: string = (await admin.query("show hba_file")).rows[0].hba_file;
  if (basename(rulesFile) !== RULES_FILE) return;
  const folder = dirname(rulesFile);
  const before = await readLogins(folder);
  if (JSON.stringify(before[owner] ?? []) === JSON.stringify(logins)) return;
  const after = { ...before, [owner]: logins };
  await writeNames(folder, after);
  await admin.query("select pg_reload_conf()");
  await writeJsonFile(join(folder, LOGINS_FILE), after);
}

async function readLogins(folder: string): Promise<KnownLogins> {
  return (await readJsonFile<KnownLogins>(join(folder, LOGINS_FILE))) ?? {};
}

/** A login with one password is left to Postgres. */
async function writeNames(folder: string, known: KnownLogins): Promise<void> {
  const logins = Object.values(known).flat();
  const shared = logins
    .filter(({ user, password }) => logins.some((other) => other.user === user && other.password !== password))
    .map(({ user }) => user)
    // In these rules a name that starts with a slash is a pattern, and a line's end cannot be quoted.
    .filter((user) => !/^\/|[\r\n]/.test(user));
  const lines = [NOBODY, ...new Set(shared)].map((user) => `"${user.replaceAll('"', '""')}"\n`);
  const draft = join(folder, `${NAMES_FILE}.${process.pid}`);
  await writeFile(draft, lines.join(""), { mode: 0o600 });
  await rename(draft, join(folder, NAMES_FILE));
}
