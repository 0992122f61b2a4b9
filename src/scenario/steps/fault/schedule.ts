import { Random } from "../../../../simulator/random.js";
import { DISTURBANCES, type Disturbance } from "../../../lab/outage.js";
import type { ServiceName } from "../../../lab/status.js";
import type { PlannedFault } from "../../result.js";
import type { FaultSettings, Span } from "./settings.js";

/** The same for the same seed and step. Each step draws from a sequence of its own. */
export function scheduleOf(settings: FaultSettings, seed: number, step: string): PlannedFault[] {
  const random = new Random(seed, `fault ${step}`);
  const draw = (span: Span) => (typeof span === "number" ? span : random.integer(span.min ?? 0, span.max));
  const { action, services } = targetsOf(settings);
  return services
    .map((service) => ({ service: service as ServiceName, rank: random.fraction() }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ service }) => ({
      action,
      service,
      afterMs: draw(settings.after ?? 0),
      ...(settings.for !== undefined && { forMs: draw(settings.for) }),
    }));
}

export function targetsOf(settings: FaultSettings): { action: Disturbance; services: string[] } {
  const action = DISTURBANCES.find((each) => settings[each]) ?? "kill";
  return { action, services: settings[action] ?? [] };
}
