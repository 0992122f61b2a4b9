import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import pg from "pg";
import { messageOf } from "../../base/errors.js";
import type { Project, ProjectDatabase } from "../project.js";
import { connect, runInitFiles } from "./init-sql.js";

/** Kept as the database's comment, so that it goes when the database does. */
interface InitRecord {
  /** By project. */
  lakelab: Record<string, { hash: string; problems: string[] }>;
}

const { escapeIdentifier: quoteName, escapeLiteral: quoteText } = pg;
const LOCK = 0x1ab_0016;

/** Makes the project's logins and databases, and runs its init SQL once. With `reset`, drops its databases first. */
export async function provideDatabases(url: string, { root, databases }: Project, reset = false): Promise<string[]> {
  const labDatabase = new URL(url).pathname.slice(1);
  const admin = await connect(url, labDatabase);
  const notes: string[] = [];
  try {
    await admin.query("select pg_advisory_lock($1)", [LOCK]);
    for (const given of databases) {
      const isLabs = given.user === admin.user;
      const database = isLabs ? { ...given, user: undefined } : given;
      if (isLabs) notes.push(`The login ${given.user} is the lab's own, and keeps its password. DATABASE_URL has it.`);
      try {
        const isLasting = [labDatabase, "postgres"].includes(database.name);
        await ensureLogin(admin, database);
        notes.push(...(await ensureDatabase(admin, url, root, database, reset && (isLasting ? "rerun" : "drop"))));
      } catch (error) {
        notes.push(`The database ${database.name} could not be made: ${messageOf(error)}.`);
      }
    }
  } finally {
    await admin.end();
  }
  return notes;
}

/** Unlike the image's, the login is no superuser: its password is in a repository, and this server is not in a container. */
async function ensureLogin(admin: pg.Client, { user, password = user }: ProjectDatabase): Promise<void> {
  if (!user || !password) return;
  const { rowCount } = await admin.query("select from pg_roles where rolname = $1", [user]);
  const role = quoteName(user);
  if (rowCount === 0) await admin.query(`create role ${role}`);
  // Another project may use the same name with another password.
  await admin.query(`alter role ${role} login createdb createrole password ${quoteText(password)}`);
  await admin.query(`alter role ${role} set createrole_self_grant = 'set, inherit'`);
}

async function ensureDatabase(
  admin: pg.Client,
  url: string,
  root: string,
  database: ProjectDatabase,
  reset: "drop" | "rerun" | false,
): Promise<string[]> {
  const name = quoteName(database.name);
  const look = async () => {
    const sql = "select shobj_description(oid, 'pg_database') as comment from pg_database where datname = $1";
    return (await admin.query<{ comment: string | null }>(sql, [database.name])).rows[0];
  };
  if (reset === "drop" && recordIn((await look())?.comment).lakelab[root])
    await admin.query(`drop database ${name} with (force)`);
  const existing = await look();
  const owner = database.user && quoteName(database.user);
  if (!existing) await admin.query(`create database ${name}${owner ? ` owner ${owner}` : ""}`);
  const record = recordIn(existing?.comment);
  const hash = createHash("sha256").update(database.user ?? "");
  for (const file of database.init.filter(existsSync)) hash.update(readFileSync(file));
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
  done ??= { hash: digest, problems: await runInitFiles(url, database) };
  if (record.lakelab[root] !== done) {
    record.lakelab[root] = done;
    await admin.query(`comment on database ${name} is ${quoteText(JSON.stringify(record))}`);
  }
  const again = "`lab project --reset` makes the database anew, without its rows.";
  if (done.hash !== digest)
    return [`The init SQL or login of ${database.name} has changed since it was made. ${again}`];
  const more = done.problems.length > 3 ? ` (and ${done.problems.length - 3} more)` : "";
  return done.problems.length > 0
    ? [`Init SQL of ${database.name} failed at ${done.problems.slice(0, 3).join("; ")}${more}. ${again}`]
    : [];
}

function recordIn(comment?: string | null): InitRecord {
  return comment?.startsWith('{"lakelab":') ? JSON.parse(comment) : { lakelab: {} };
}
