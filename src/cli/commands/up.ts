import { type Command, Option } from "commander";
import { commaList, wholeNumber } from "../arguments.js";
import { isTerminal, note, print, printJson } from "../output.js";
import { settingsOf, wantsJson } from "../session.js";

export function register(program: Command): void {
  program
    .command("up")
    .description("Start the lab and open its dashboard")
    .option("-d, --detach", "return once the lab is ready")
    .option("--with <services>", "also start spline, openmetadata or grafana in containers, or minio as S3", commaList)
    .option("--without <services>", "do not start these optional services", commaList)
    .addOption(new Option("--runtime <runtime>", "where Kafka, S3 and Postgres run").choices(["native", "docker"]))
    .option("--workers <count>", "run Spark as a standalone cluster with this many workers", wholeNumber)
    .action(async ({ detach }: { detach?: boolean }, command: Command) => {
      const isWatched = !detach && !wantsJson(command) && isTerminal() && process.stdin.isTTY;
      await (isWatched ? upAndWatch(command) : upAndReturn(command));
    });
}

async function upAndWatch(command: Command): Promise<void> {
  const { openDashboard } = await import("../../tui/open.js");
  print(await openDashboard(() => settingsOf(command)));
  // An install that was cut short would go on, and then start the lab.
  process.exit();
}

async function upAndReturn(command: Command): Promise<void> {
  const [{ bringUp }, { fetchStatus }, { progressLines }, { statusTable }, { expectJobsOf }] = await Promise.all([
    import("../../services/supervision/launch.js"),
    import("../../lab/control.js"),
    import("../progress.js"),
    import("../status-table.js"),
    import("../../spark/classic/pool.js"),
  ]);
  const { lab, started } = await bringUp(await settingsOf(command), progressLines());
  if (!started) note("The lab was already up, and keeps the settings that it started with.");
  await expectJobsOf(process.cwd(), lab.home);
  const status = await fetchStatus(lab);
  if (wantsJson(command)) printJson(status);
  else print(statusTable(status));
}
