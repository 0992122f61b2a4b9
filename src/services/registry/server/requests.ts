import { z } from "zod";
import { RegistryRefusal } from "../client.js";
import { COMPATIBILITY_LEVELS } from "../levels.js";
import type { Candidate } from "./registry.js";
import type { SubjectConfig } from "./store.js";

const MAX_SUBJECT_LENGTH = 500;
const SETTINGS = ["compatibility", "normalize"];

const schemaBody = z.object({
  schema: z.string().min(1),
  schemaType: z.string().nullish(),
  references: z.array(z.object({ name: z.string(), subject: z.string(), version: z.int().min(-1) })).nullish(),
  id: z.int().nullish(),
  ruleSet: z.unknown().optional(),
  metadata: z.unknown().optional(),
});

/** What the lab cannot check or keep is refused by name, and never dropped. */
export function candidateIn(body: unknown): Candidate {
  const { data, error } = schemaBody.safeParse(body);
  if (!data) {
    const problems = error.issues.map(({ path, message }) => `${path.join(".") || "the body"}: ${message}`);
    throw new RegistryRefusal(42201, `Invalid schema: ${problems.join("; ")}`);
  }
  const real = "Set registry.url to use a registry that has them.";
  if ((data.schemaType ?? "AVRO") !== "AVRO") {
    throw new RegistryRefusal(
      42201,
      `The lab's registry checks only AVRO schemas, not ${data.schemaType} ones. ${real}`,
    );
  }
  if (data.ruleSet || data.metadata) {
    throw new RegistryRefusal(42201, `The lab's registry has no data contracts (ruleSet, metadata). ${real}`);
  }
  if ((data.id ?? 0) > 0)
    throw new RegistryRefusal(42205, "A schema cannot choose its id: the lab's registry has no import mode.");
  return { schema: data.schema, references: data.references ?? [] };
}

/** The settings that the body names. The others stay as they are. */
export function configIn(body: unknown): SubjectConfig {
  const given = z.record(z.string(), z.unknown()).safeParse(body).data ?? {};
  const other = Object.keys(given).find((key) => ![...SETTINGS, "compatibilityLevel"].includes(key) && given[key]);
  if (other) {
    throw new RegistryRefusal(
      42203,
      `The lab's registry has only the settings ${SETTINGS.join(" and ")}, not ${other}.`,
    );
  }
  const normalize = z.union([z.boolean(), z.stringbool()]).safeParse(given.normalize).data;
  if (normalize !== undefined && !given.compatibility) return { normalize };
  const compatibility = COMPATIBILITY_LEVELS.find((each) => each === String(given.compatibility).toUpperCase());
  if (compatibility) return { compatibility, ...(normalize !== undefined && { normalize }) };
  throw new RegistryRefusal(42203, `Invalid compatibility level. Valid values are ${COMPATIBILITY_LEVELS.join(", ")}`);
}

export function checkSubject(subject: string): void {
  if (subject.length <= MAX_SUBJECT_LENGTH && /^\P{Cc}+$/u.test(subject)) return;
  const rule = `It may have up to ${MAX_SUBJECT_LENGTH} characters, and no control character.`;
  throw new RegistryRefusal(42208, `The specified subject is not valid. ${rule}`);
}
