// Starts the one service that the argument names, in the empty LAB_HOME, and prints the seconds until it was ready.
import { mkdir } from "node:fs/promises";
import { homeLayout } from "../src/lab/home.js";
import { claimHome } from "../src/lab/home-format.js";
import { planLab } from "../src/services/plan.js";
import { loadSettings, onlyAskedContainers } from "../src/services/settings/load.js";
import { Stack } from "../src/services/supervision/stack.js";
import { writeSparkConf } from "../src/spark/conf.js";
import { ensureToolchain } from "../src/toolchain/install.js";
import { secondsOf } from "./measure.js";

const settings = onlyAskedContainers(await loadSettings());
const home = homeLayout(settings.home);
await claimHome(home);
for (const folder of [home.temp, home.spool]) await mkdir(folder, { recursive: true });
const { lab, services } = await planLab({ settings, toolchain: await ensureToolchain(settings.cache) });
await writeSparkConf(lab);
const alone = services.filter(({ name }) => name === process.argv[2]);
const stack = await Stack.create(lab, alone, []);
console.log(await secondsOf(() => stack.start()));
await stack.stop();
process.exit();
