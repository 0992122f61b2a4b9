import { mkdir, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { postgresPool } from "../../lab/clients.js";
import type { PostgresEndpoint } from "../../lab/endpoints.js";
import type { RunningLab } from "../../lab/running-lab.js";
import type { LaunchContext, ServiceHandle } from "../service.js";
import { type ChildOptions, runChild, startChild } from "../supervision/child.js";
import { ensureDataFolder } from "../supervision/data-folder.js";
import { serveSharedLogins } from "./shared-logins.js";
import { unprivileged } from "./unprivileged.js";

export async function launchPostgres(
  { home, toolchain, endpoints, settings }: RunningLab,
  context: LaunchContext,
): Promise<ServiceHandle> {
  const cwd = join(home.services, "postgres");
  const data = join(cwd, "data");
  await mkdir(cwd, { recursive: true });
  const { username, password, port } = new URL(endpoints.postgres.url);
  const { prefix, adopt } = await unprivileged();
  const postgres = (program: string, ...rest: string[]): ChildOptions => {
    const [command = "", ...args] = [...prefix, join(toolchain.postgresBin, program), ...rest];
    return { command, args, cwd, env: { LC_ALL: "C", TZ: "UTC" }, stopSignal: "SIGINT", orphanSignal: "QUIT" };
  };

  await ensureDataFolder(data, "global/pg_control", async (draft) => {
    const passwordFile = join(home.temp, "postgres-password");
    await writeFile(passwordFile, decodeURIComponent(password), { mode: 0o600 });
    await adopt(draft);
    const login = ["--username", decodeURIComponent(username), "--pwfile", passwordFile, "--auth", "scram-sha-256"];
    const locale = ["--encoding", "UTF8", "--locale-provider", "builtin", "--builtin-locale", "C.UTF-8"];
    await runChild(postgres("initdb", "-D", draft, ...login, ...locale, "--no-sync", "--no-instructions"), context);
    await rm(passwordFile);
    await writeFile(join(draft, "postgresql.conf"), "");
  });
  // The supervisor knows that no Postgres runs here. After a reboot the id in this file may be another program's.
  await rm(join(data, "postmaster.pid"), { force: true });

  const sharedLogins = await serveSharedLogins(cwd);
  const parameters = {
    port,
    hba_file: sharedLogins.rulesFile,
    listen_addresses: settings.bind,
    unix_socket_directories: "",
    timezone: "UTC",
    shared_buffers: "32MB",
    max_wal_size: "256MB",
    // Leaves nothing in /dev/shm after a crash.
    dynamic_shared_memory_type: "mmap",
    // A sandbox is thrown away, so nothing of it needs to outlast a power cut.
    ...(settings.sandbox && { fsync: "off" }),
    // `lab extract` reads the query log from it.
    shared_preload_libraries: "pg_stat_statements",
  };
  const flags = Object.entries(parameters).map(([name, value]) => `--${name}=${value}`);
  const server = startChild(postgres("postgres", "-D", data, ...flags), context.log);
  void server.ended.then(sharedLogins.close);
  return server;
}

/** Runs a query, and first makes the database if the server is the lab's own. */
export async function checkPostgres(endpoint: PostgresEndpoint, isOwn: boolean): Promise<void> {
  try {
    await query(endpoint.url, "select 1");
  } catch (error) {
    const isMissingDatabase = (error as { code?: string }).code === "3D000";
    if (!isMissingDatabase || !isOwn) throw error;
    const name = decodeURIComponent(new URL(endpoint.url).pathname.slice(1)).replaceAll('"', '""');
    await query(new URL("postgres", endpoint.url).href, `create database "${name}"`);
    await query(endpoint.url, "select 1");
  }
}

async function query(url: string, sql: string): Promise<void> {
  const pool = postgresPool({ url });
  await pool.query(sql).finally(() => pool.end());
}
