import type * as Annotations from "./annotations.js";
import { note } from "./output.js";

/** Does nothing outside GitHub Actions. The runner reads standard error too, so the output of --json stays one document. */
export async function annotate(choose: (all: typeof Annotations) => Annotations.Annotation[]): Promise<void> {
  if (process.env.GITHUB_ACTIONS !== "true") return;
  const annotations = await import("./annotations.js");
  for (const each of choose(annotations)) note(await annotations.workflowCommand(each, process.cwd()));
}
