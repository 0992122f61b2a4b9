import type { Command } from "commander";
import { print, printJson } from "../output.js";
import { wantsJson } from "../session.js";
import { withStore } from "./with-store.js";

export async function rebuild(command: Command): Promise<void> {
  const events = await withStore(command, ({ store }) => store.rebuild());
  if (wantsJson(command)) return printJson({ events });
  print(`Rebuilt the graph. Raw events read: ${events}.`);
}
