// Plain JavaScript with no dependencies, because it runs before anything is installed.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const INSTALLED = join(ROOT, "node_modules", ".lakelab-installed");
const BUILT = join(ROOT, "dist", ".built");
const UNCHECKED = "without a check of the types";
const SOURCES = ["src", "simulator"];

/** Installs the npm packages and builds, unless that is already done. A user who only starts the lab skips the types. */
export function setUp({ checkTypes = true } = {}) {
  if (Number.parseInt(process.versions.node, 10) < 20) fail(`Lakelab needs Node 20 or later, not ${process.version}.`);
  if (process.platform === "win32") fail("Lakelab does not run on Windows itself. Run it inside WSL.");
  const lock = readFileSync(join(ROOT, "package-lock.json"), "utf8");
  if (!existsSync(INSTALLED) || readFileSync(INSTALLED, "utf8") !== lock) {
    run("Installing npm packages.", "npm", ["ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"]);
    writeFileSync(INSTALLED, lock);
  }
  const isStale = changedAt(BUILT) < Math.max(changedAt(INSTALLED), ...SOURCES.flatMap(filesUnder).map(changedAt));
  if (isStale || (checkTypes && readFileSync(BUILT, "utf8") === UNCHECKED)) build({ checkTypes });
}

export function build({ checkTypes = true } = {}) {
  if (!existsSync(join(ROOT, "node_modules", "typescript"))) return setUp();
  run("Building.", join(ROOT, "node_modules", ".bin", "tsc"), checkTypes ? [] : ["--noCheck"]);
  run("Bundling the web page.", process.execPath, [join(ROOT, "scripts", "build-web.mjs")]);
  // The supervisor loads every route that it finds, so what a deleted source left behind must go.
  for (const file of SOURCES.flatMap((folder) => filesUnder(join("dist", folder)))) {
    const source = file.replace(join(ROOT, "dist"), ROOT).replace(/\.(js|d\.ts)$/, "");
    if (statSync(file).isFile() && ![".ts", ".tsx"].some((end) => existsSync(source + end))) rmSync(file);
  }
  writeFileSync(BUILT, checkTypes ? "" : UNCHECKED);
}

/** @param {string} what @param {string} command @param {string[]} args */
function run(what, command, args) {
  console.error(what);
  // Standard output is kept for the lab's own.
  const { status, error } = spawnSync(command, args, { cwd: ROOT, stdio: ["ignore", 2, 2] });
  if (status !== 0) fail(`Could not set up: ${[command, ...args].join(" ")} ${error?.message ?? "failed"}.`);
}

/** @param {string} folder @returns {string[]} */
function filesUnder(folder) {
  return readdirSync(join(ROOT, folder), { recursive: true }).map((path) => join(ROOT, folder, path));
}

/** @param {string} path */
function changedAt(path) {
  return statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
}

/** @param {string} message */
function fail(message) {
  console.error(message);
  process.exit(3);
}
