import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import pg from "pg";
import { messageOf, UsageError } from "../../base/errors.js";
import { type Login, shareLogins } from "../../services/postgres/shared-logins.js";
import type { Project, ProjectDatabase } from "../project.js";
import { createDatabase } from "./create-database.js";
import { addGuest, otherProjects, readRecord, writeRecord } from "./database-record.js";
import { connect, runInitFiles } from "./init-sql.js";

const { escapeIdentifier: quoteName, escapeLiteral: quoteText } = pg;
const LOCK = 0x1ab_0016;

/**
 * Makes the project's logins and databases, and runs its init SQL once. With `reset`, drops its databases first, unless
 * another project uses one of them.
 */
export async function provideDatabases(url: string, { root, databases }: Project, reset = false): Promise<string[]> {
  const admin = await connect(url, new URL(url).pathname.slice(1));
  const notes: string[] = [];
  try {
    await admin.query("select pg_advisory_lock($1)", [LOCK]);
    if (reset) await refuseIfShared(admin, root, databases);
    const logins = databases.flatMap(loginOf).filter(({ user }) => user !== admin.user);
    await shareLogins(admin, root, logins);
    for (const given of databases) {
      const isLabs = given.user === admin.user;
      const database = isLabs ? { ...given, user: undefined } : given;
      if (isLabs)
        notes.push(
          `The login ${given.user} is also the lab's own, so the project's password is not set. Connect with the DATABASE_URL that jobs get.`,
        );
      try {
        for (const login of loginOf(database)) await ensureLogin(admin, login);
        notes.push(...(await ensureDatabase(admin, url, root, database, reset)));
      } catch (error) {
        notes.push(`The database ${database.name} could not be made: ${messageOf(error)}.`);
      }
    }
  } finally {
    await admin.end();
  }
  return notes;
}

/** Also a database that is never dropped, since init SQL that runs again may drop what is in it. */
async function refuseIfShared(admin: pg.Client, root: string, databases: ProjectDatabase[]): Promise<void> {
  for (const { name } of databases) {
    const record = await readRecord(admin, name);
    const others = record ? otherProjects(record, root) : [];
    if (others.length === 0) continue;
    throw new UsageError(
      "database-shared",
      `The database ${name} is not reset, since it is also used by the project in ${others.join(" and in ")}.`,
      {
        hint: "Give this project's database another name, or the project a lab of its own with LAB_HOME. No database was changed.",
      },
    );
  }
}

function loginOf({ user, password = user }: ProjectDatabase): Login[] {
  return user && password ? [{ user, password }] : [];
}

/** Unlike the image's, the login is no superuser: its password is in a repository, and this server is not in a container. */
async function ensureLogin(admin: pg.Client, { user, password }: Login): Promise<void> {
  const { rowCount } = await admin.query("select from pg_roles where rolname = $1", [user]);
  const role = quoteName(user);
  if (rowCount === 0) await admin.query(`create role ${role}`);
  await admin.query(`alter role ${role} login createdb createrole password ${quoteText(password)}`);
  await admin.query(`alter role ${role} set createrole_self_grant = 'set, inherit'`);
}

async function ensureDatabase(
  admin: pg.Client,
  url: string,
  root: string,
  database: ProjectDatabase,
  reset: boolean,
): Promise<string[]> {
  const name = quoteName(database.name);
  if (reset && !isLasting(admin, database.name) && (await readRecord(admin, database.name))?.lakelab[root])
    await admin.query(`drop database ${name} with (force)`);
  const existing = await readRecord(admin, database.name);
  const owner = database.user && quoteName(database.user);
  if (!existing)
    await createDatabase(admin, `create database ${name}${owner ? ` owner ${owner}` : ""}`, database.locale);
  const record = existing ?? { lakelab: {} };
  const hash = createHash("sha256").update(database.user ?? "");
  for (const file of database.init.filter(existsSync)) hash.update(readFileSync(file));
  for (const text of Object.values(database.texts ?? {})) hash.update(text);
  const digest = hash.digest("hex").slice(0, 16);
  // A second copy of a project must not add the same rows again.
  let done = reset
    ? undefined
    : (record.lakelab[root] ?? Object.values(record.lakelab).find((each) => each.hash === digest));
  if (existing && owner && done?.hash !== digest) {
    const inside = await connect(url, database.name);
    await inside
      .query(`grant all on database ${name} to ${owner}; grant all on schema public to ${owner}`)
      .finally(() => inside.end());
  }
  done ??= { hash: digest, problems: await initialise(admin, url, root, database) };
  if (record.lakelab[root] !== done) {
    record.lakelab[root] = done;
    await writeRecord(admin, database.name, record);
  }
  const again = "`lab project --reset` drops the database and runs its init SQL again, which deletes its rows.";
  if (done.hash !== digest)
    return [`The init SQL or login of ${database.name} has changed since it was made. ${again}`];
  const more = done.problems.length > 3 ? ` (and ${done.problems.length - 3} more)` : "";
  return done.problems.length > 0
    ? [`Init SQL of ${database.name} failed at ${done.problems.slice(0, 3).join("; ")}${more}. ${again}`]
    : [];
}

/** Runs the init SQL, and notes the other databases and logins that it gives the project. Gives its problems. */
async function initialise(admin: pg.Client, url: string, root: string, database: ProjectDatabase): Promise<string[]> {
  const { problems, visited, logins } = await runInitFiles(url, database);
  // Many scripts only pass through `postgres`, to make a database from there.
  for (const other of visited.filter((name) => name !== database.name && !isLasting(admin, name))) {
    await addGuest(admin, other, root);
  }
  const own = logins.filter(({ user }) => user !== admin.user);
  await shareLogins(admin, `${root}, init SQL of ${database.name}`, own);
  return problems;
}

function isLasting(admin: pg.Client, name: string): boolean {
  return name === admin.database || name === "postgres";
}
