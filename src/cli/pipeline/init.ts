import type { Command } from "commander";
import { plainText } from "../../base/plain-text.js";
import { writePipelineStarter } from "../../scenario/starter.js";
import { print, printJson } from "../output.js";
import { wantsJson } from "../session.js";

export async function initPipeline(folder: string, command: Command): Promise<void> {
  const files = await writePipelineStarter(folder);
  if (wantsJson(command)) return printJson({ files });
  const next = ["In that folder:", "  lab pipeline run", "  lab submit test_cleaning.py"];
  print(plainText([...files.map((file) => `Wrote ${file}`), "", ...next].join("\n")));
}
