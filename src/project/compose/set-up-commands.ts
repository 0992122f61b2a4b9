import { statSync } from "node:fs";
import { join } from "node:path";
import { namesIn } from "../find.js";
import type { ProjectSetUp } from "../project.js";
import { readProjectText } from "../text-file.js";
import type { ComposeService } from "./service.js";
import { interpolate } from "./variables.js";

/** Adds the buckets, topics and logins that a service's command, or a script that it names, makes. Runs nothing. */
export function describeSetUp(service: ComposeService, found: ProjectSetUp): boolean {
  const count = (): number => found.buckets.length + found.topics.length;
  const before = count();
  describeScript([service.command, ...scriptsOf(service)].join("\n"), service.environment, found);
  return count() > before;
}

/** Likewise for the scripts that a README tells its reader to run once the containers are up. */
export function describeSetUpScripts(root: string, found: ProjectSetUp): void {
  for (const folder of [root, join(root, "scripts")]) {
    for (const file of namesIn(folder)
      .filter((name) => /\.sh$|^Makefile$/.test(name))
      .map((name) => join(folder, name))) {
      if (statSync(file, { throwIfNoEntry: false })?.isFile()) describeScript(readProjectText(file), {}, found);
    }
  }
}

function describeScript(script: string, environment: Record<string, string>, found: ProjectSetUp): void {
  for (const words of commandsOf(script, environment)) {
    const line = words.join(" ");
    const after = (word: string): string[] => words.slice(words.indexOf(word) + 1);
    const option = (pattern: string): string | undefined => new RegExp(` (?:${pattern})[= ](\\S+)`).exec(line)?.[1];
    const partitions = Number(option("--partitions|-p")) || undefined;
    if (/\b(mc|aws|awslocal) .*\bmb /.test(line)) {
      found.buckets.push(...after("mb").flatMap((word) => /^(?:s3:\/\/|[\w-]+\/)([\w.-]+)/.exec(word)?.[1] ?? []));
    } else if (line.includes(" create-bucket ")) {
      found.buckets.push(...(option("--bucket")?.split(" ") ?? []));
    } else if (/\bmc admin user add /.test(line)) {
      const [, accessKey, secretKey] = after("add");
      if (accessKey && secretKey) found.s3Logins.push({ accessKey, secretKey });
    } else if (/kafka-topics.* --create\b/.test(line)) {
      const name = option("--topic");
      if (name && /^\w[\w.-]*$/.test(name)) found.topics.push({ name, partitions });
    } else if (/\brpk .*topic create /.test(line)) {
      const names = after("create")
        .join(" ")
        .replace(/(^| )(--if-not-exists|-\S+=\S+|-\S+ \S+)/g, "");
      found.topics.push(...(names.match(/\S+/g) ?? []).map((name) => ({ name, partitions })));
    }
  }
}

function scriptsOf({ command, mounts }: ComposeService): string[] {
  return (command.match(/[\w./-]+\.sh\b/g) ?? []).flatMap((path) => {
    const inside = mounts.find(({ target }) => `${path}/`.startsWith(`${target}/`));
    const named = mounts.find(({ target }) => target.endsWith(path.replace(/^(\.\/)?/, "/")));
    const file = inside ? join(inside.source, path.slice(inside.target.length)) : named?.source;
    return file && statSync(file, { throwIfNoEntry: false })?.isFile() ? [readProjectText(file)] : [];
  });
}

/** The words of each simple command, with plain loops unrolled and plain variables filled in. */
function commandsOf(script: string, environment: Record<string, string>): string[][] {
  const joined = script
    .replaceAll("\\\n", " ")
    .replace(/^\s*#.*/gm, "")
    .replace(/\n\s*(?=--)/g, " ");
  const variables = { ...environment };
  for (const [, name = "", value = ""] of joined.matchAll(/^\s*(?:export )?(\w+)=("[^"]*"|\([^)]*\)|\S+)/gm)) {
    variables[name] = interpolate(value.replace(/["'()]/g, ""), variables);
  }
  const fill = (text: string, more = {}): string => interpolate(text.replaceAll("[@]", ""), { ...variables, ...more });
  const unrolled = joined.replace(/\bfor (\w+) in ([^;\n]+)[;\s]+do\b(.*?)\bdone\b/gs, (_, name, items, body) =>
    (fill(items).match(/[^\s"']+/g) ?? []).map((item) => fill(body, { [name]: item })).join("\n"),
  );
  return fill(unrolled)
    .split(/[;\n|&]+/)
    .map((command) =>
      command
        .replace(/\d?>.*/, "")
        .replace(/["'\\]/g, "")
        .trim()
        .split(/\s+/),
    );
}
