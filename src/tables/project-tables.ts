import { dirname } from "node:path";
import type { RunningLab } from "../lab/running-lab.js";
import { findProject } from "../project/find.js";
import { declaredTables, type ProjectTable } from "../project/tables.js";
import { loadSettings } from "../services/settings/load.js";
import type { Listening } from "./provide.js";

/** Every job waits for this, so it reads `lab.yaml` alone, and not the rest of the project. */
export async function tablesOfProject(cwd: string): Promise<ProjectTable[]> {
  const file = findProject(cwd)?.settingsFile;
  const folder = file ? dirname(file) : cwd;
  const { tables } = await loadSettings({}, process.env, folder, { readsFile: Boolean(file) });
  return declaredTables(tables, folder);
}

/** Whether `lab.yaml` has a table without a file, which is then known to need rows before any job has run. */
export async function declaresEmptyTables(cwd: string): Promise<boolean> {
  return (await tablesOfProject(cwd)).some(({ file }) => !file);
}

/** Provides the tables of the project around `cwd`. `further` ones win over the project's. */
export async function provideProjectTables(
  lab: RunningLab,
  cwd: string,
  { further = [], ...listening }: Listening & { further?: ProjectTable[] } = {},
): Promise<void> {
  const tables = [...(await tablesOfProject(cwd)), ...further];
  if (tables.length > 0) await (await import("./provide.js")).provideTables(lab, tables, listening);
}
