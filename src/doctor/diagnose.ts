import { diagnoseSinks } from "../lineage/sinks/sinks.js";
import { givenCatalogs } from "../stack/compose/given-catalogs.js";
import { findLab } from "../stack/control.js";
import type { Settings } from "../stack/settings.js";
import type { Finding } from "./finding.js";
import { examineMachine } from "./machine.js";
import { examineServices } from "./services.js";

const DOWN: Finding = { name: "services", verdict: "skipped", detail: "no lab is running; `lab up` starts one" };

/** Looks at the machine, at the lab if one is up, and at each catalog that lineage goes to. Starts nothing. */
export async function diagnose(settings: Settings): Promise<Finding[]> {
  const lab = await findLab(settings);
  const [machine, services, sinks] = await Promise.all([
    examineMachine(settings, lab !== undefined),
    lab ? examineServices(lab) : [DOWN],
    diagnoseSinks(lab?.endpoints ?? givenCatalogs(settings)),
  ]);
  // A sink's own check also tries the login, so it speaks for that service.
  return [
    ...machine,
    ...services.filter(({ name }) => !sinks.some((sink) => sink.name === name)),
    ...sinks.map(({ ok, ...finding }): Finding => ({ ...finding, verdict: ok ? "pass" : "fail" })),
  ];
}
