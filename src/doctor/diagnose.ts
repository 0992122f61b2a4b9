import { findLab } from "../lab/control.js";
import type { Settings } from "../lab/settings/settings.js";
import { examineCatalogs } from "./catalogs.js";
import type { Finding } from "./finding.js";
import { examineMachine } from "./machine.js";
import { examineServices } from "./services.js";

const DOWN: Finding = { name: "services", verdict: "skipped", detail: "no lab is running; `lab up` starts one" };

/** Looks at the machine, at the lab if one is up, and at each catalog that lineage goes to. Starts nothing. */
export async function diagnose(settings: Settings): Promise<Finding[]> {
  const lab = await findLab(settings);
  const [machine, services, catalogs] = await Promise.all([
    examineMachine(settings, lab !== undefined),
    lab ? examineServices(lab) : [DOWN],
    examineCatalogs(lab?.endpoints ?? settings.addedEndpoints ?? {}),
  ]);
  // A catalog's own check also tries the login, so it speaks for that service.
  const others = services.filter(({ name }) => !catalogs.some((catalog) => catalog.name === name));
  return [...machine, ...others, ...catalogs];
}
