import { existsSync } from "node:fs";
import { readdir, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { execa } from "execa";
import { writeJsonFile } from "../../base/json-file.js";
import { sitePackages } from "../../toolchain/python-part.js";
import type { LayerOptions, LayerRecord } from "./layer.js";
import { OLDEST } from "./owned.js";
import { packageName, withoutLogin } from "./requirements-file.js";

const RETRY_AFTER_MS = 3_600_000;
const TIME_LIMIT_MS = 30 * 60_000;
const OFFLINE = /NewConnectionError|ProxyError|ConnectTimeout|Read timed out|SSLError/;
/** The lines in which pip names the package that stopped it. */
const BLAMES =
  /No matching distribution found for|Cannot install|Invalid requirement:|Failed to build|Failed building wheel for|The user requested/;

/** Installs what can be installed. Each requirement that cannot gives a note, and does not hold up the others. */
export async function installLayer(
  folder: string,
  base: { python: string; packages: string },
  requirements: string[],
  { onProgress, signal }: LayerOptions,
): Promise<LayerRecord> {
  const options = requirements.filter((line) => line.startsWith("-"));
  let wanted = requirements.filter((line) => !line.startsWith("-"));
  if (wanted.length > 0) onProgress?.(`Installing the project's Python libraries, once: ${summarise(wanted)}`);
  // Without a record, an earlier install was cut short.
  if (!existsSync(join(folder, "layer.json"))) await makeEnvironment(folder, base);

  const pip = async (lines: string[]): Promise<string | undefined> => {
    await writeFile(join(folder, "requirements.txt"), [...options, ...lines].join("\n"), { mode: 0o600 });
    const flags = [
      "--disable-pip-version-check",
      "--no-input",
      "--prefer-binary",
      "--retries=1",
      "--no-warn-conflicts",
    ];
    const args = ["-I", "-m", "pip", "install", ...flags, "-c", "constraints.txt", "-r", "requirements.txt"];
    const limits = { cancelSignal: signal, timeout: TIME_LIMIT_MS };
    const child = execa(join(folder, "bin", "python"), args, {
      cwd: folder,
      all: true,
      reject: false,
      stdin: "ignore",
      ...limits,
    });
    for await (const line of child.iterable({ from: "all" })) {
      const step = /^(Collecting [\w.-]+(?!.*\(from [^-])|Installing collected packages)/.exec(line)?.[1];
      if (step) onProgress?.(`  ${step.toLowerCase()}`);
    }
    const { failed, all, message = "" } = await child;
    signal?.throwIfAborted();
    return failed ? all || message : undefined;
  };

  const record: LayerRecord = { failures: [] };
  const giveUp = (lines: string[], output: string): void => {
    record.failures.push(`Could not install ${summarise(lines)}: ${causeOf(output)}. Going on without.`);
    record.retryAt = Math.min(
      record.retryAt ?? Number.POSITIVE_INFINITY,
      Date.now() + (OFFLINE.test(output) ? 60_000 : RETRY_AFTER_MS),
    );
    wanted = wanted.filter((line) => !lines.includes(line));
  };
  while (wanted.length > 0) {
    const output = await pip(wanted);
    if (output === undefined) break;
    const culprit = wanted.length === 1 ? wanted[0] : culpritOf(output, wanted);
    if (OFFLINE.test(output)) giveUp(wanted, output);
    else if (culprit) giveUp([culprit], output);
    else {
      for (const line of wanted) await pip([line]).then((alone) => alone && giveUp([line], alone));
      break;
    }
  }
  await writeJsonFile(join(folder, "layer.json"), record);
  return record;
}

/** pip counts the lab's packages as installed, and never removes one, since they lie outside this environment. */
async function makeEnvironment(folder: string, base: { python: string; packages: string }): Promise<void> {
  await rm(folder, { recursive: true, force: true });
  await execa(base.python, ["-I", "-m", "venv", "--without-pip", folder]);
  await writeFile(join(sitePackages(folder), "lakelab.pth"), `${base.packages}\n`);
  const pins = (await readdir(base.packages)).flatMap((name) => {
    const [, owned, version] = /^(pyspark|delta_spark|py4j)-(.+)\.dist-info$/.exec(name) ?? [];
    return owned ? [`${owned}==${version}`] : [];
  });
  const floors = Object.entries(OLDEST).map(([name, version]) => `${name}>=${version}`);
  await writeFile(join(folder, "constraints.txt"), [...pins, ...floors].join("\n"));
  // For a command that runs `python -m pip` itself.
  await writeFile(
    join(folder, "pip.conf"),
    `[install]\nconstraint = ${pathToFileURL(join(folder, "constraints.txt"))}\n`,
  );
}

function culpritOf(output: string, wanted: string[]): string | undefined {
  const lines = output.split("\n");
  // A build that fails while pip collects does so right after the package's name.
  const building = output.includes("subprocess-exited-with-error")
    ? lines.findLast((line) => line.startsWith("Collecting"))
    : undefined;
  const words = [...lines.filter((line) => BLAMES.test(line)), building ?? ""].flatMap((line) =>
    line.replace(BLAMES, "").split(/[\s',()]+/),
  );
  return words.flatMap((word) =>
    wanted.filter((line) => packageName(word) && packageName(line) === packageName(word)),
  )[0];
}

function causeOf(output: string): string {
  if (OFFLINE.test(output)) return `the package index cannot be reached (${OFFLINE.exec(output)?.[0]})`;
  const errors = output
    .split("\n")
    .map((line) => line.trim())
    .filter((line) => /^(\w*error|fatal)\b.*:/i.test(line));
  const telling = errors.find(
    (line) => !/subprocess-exited|Could not find a version|Ignored the following|metadata-generation/.test(line),
  );
  return (telling ?? errors[0] ?? output.trim().split("\n").at(-1) ?? "")
    .replace(/^error: /i, "")
    .replace(/\.$/, "")
    .slice(0, 300);
}

function summarise(lines: string[]): string {
  const shown = lines.slice(0, 8).map(withoutLogin);
  return `${shown.join(", ")}${lines.length > shown.length ? ` and ${lines.length - shown.length} more` : ""}`;
}
