import type { z } from "zod";
import type { NamedPort } from "../lab/ports.js";
import type { RunningLab } from "../lab/running-lab.js";
import type { Secrets } from "../lab/secrets.js";
import type { CoreSettings, Fields, Settings } from "../lab/settings/settings.js";
import type { LaunchContext, Service, ServiceHandle } from "./service.js";

/**
 * All that the lab knows of a service. A definition loads with every command, so it imports its engine and its client
 * only inside `launch` and `check`.
 */
export interface ServiceKind<Endpoint = unknown, Section extends z.ZodType = z.ZodType> extends NamedPort {
  /** Its section of `lab.yaml`, if it has one. */
  settings: ((fields: Fields) => Section) | undefined;
  /** Fills in what the user left out of that section, and refuses what cannot work. */
  withDefaults?(given: z.output<Section>, core: CoreSettings): z.output<Section>;
  /** Someone else's server, where the settings name one. */
  outside(settings: Settings): Endpoint | undefined;
  /** Where the lab's own will be. `claim` gives its port. */
  endpoint(planning: { settings: Settings; secrets: Secrets; claim(): Promise<number> }): Promise<Endpoint>;
  /** As `lab status` shows it, so without secrets. */
  shown(endpoint: Endpoint, lab: RunningLab): string;
  /** For `lab env` and for jobs. */
  variables(endpoint: Endpoint): Record<string, string>;
  /** Hidden wherever the lab keeps or shows text. */
  secrets(endpoint: Endpoint): (string | undefined)[];
  /** Prepares its data and starts it. A service without this runs only in containers, and is optional. */
  launch: ((lab: RunningLab, context: LaunchContext) => Promise<ServiceHandle>) | undefined;
  containers?: Containers<Endpoint>;
  /** One round trip, which also makes what the lab needs there. Throws until it works. */
  check(endpoint: Endpoint, lab: RunningLab): Promise<void>;
  timing?: Partial<Pick<Service, "startup" | "after" | "checkTimeoutMs">>;
  /** Processes that come with it, such as a cluster's workers. */
  companions?: { ports: NamedPort[]; plan(lab: RunningLab): Promise<Service[]> };
  /** Words that `--with` takes, each short for settings of its section. */
  variants?: Record<string, z.output<Section>>;
}

export interface Containers<Endpoint> {
  /** As compose.yaml calls them. Several make a profile there. */
  names: string[];
  /** An optional service starts unasked where this much memory is to spare. */
  memoryBytes?: number;
  /** What compose.yaml needs to know. */
  variables(endpoint: Endpoint, lab: RunningLab): Promise<Record<string, string>>;
  /** Throws if these settings cannot work in a container. */
  review?(settings: Settings): void;
}

export function defineService<Endpoint, Section extends z.ZodType = z.ZodNever>(
  kind: ServiceKind<Endpoint, Section>,
): ServiceKind<Endpoint, Section> {
  return kind;
}
