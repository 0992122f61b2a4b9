import type { Domain } from "../domains/domain.js";
import { SimulatorError } from "../errors.js";
import { FAULT_KINDS, type FaultKind, type Faults } from "../fault-options.js";

export interface Fault {
  kind: FaultKind;
  share: number;
  from: number;
  field: string;
  to: string;
  value?: string | number | boolean;
}

export interface FaultPlan {
  /** At most one of these hits an event. Rarest first, so that one for every event takes what the others leave. */
  exclusive: Fault[];
  /** A new field does no harm, so it combines with the rest. */
  added: Fault[];
}

type FaultDetails = Partial<Omit<Fault, "kind">>;

/** Fills in the defaults, and refuses faults that make no sense for these events. */
export function planFaults(faults: Faults, domain: Domain): FaultPlan {
  const all = FAULT_KINDS.flatMap((kind) => {
    const given: number | FaultDetails | FaultDetails[] = faults[kind] ?? [];
    const list = typeof given === "number" ? [{ share: given }] : [given].flat();
    return list.map((details) => withDefaults(kind, details, domain));
  }).filter(({ share }) => share > 0);
  for (const fault of all) checkFits(fault, domain);

  const exclusive = all
    .filter(({ kind }) => kind !== "added_field")
    .sort((a, b) => a.share - b.share || b.from - a.from);
  checkShares(exclusive);
  return { exclusive, added: all.filter(({ kind }) => kind === "added_field") };
}

function withDefaults(kind: FaultKind, details: FaultDetails, domain: Domain): Fault {
  const field = details.field ?? (kind === "added_field" ? "channel" : domain.faultField);
  const { share = 1, from = 1, to = `${field}_v2`, value } = details;
  return { kind, share, from, field, to, value };
}

function checkFits({ kind, field, to }: Fault, { fields, numberFields, timeField }: Domain): void {
  const refuse = (why: string, hint = `The fields are ${fields.join(", ")}.`) => {
    throw new SimulatorError("bad_options", `The fault ${kind} ${why}.`, hint);
  };
  if (kind === "added_field") {
    if (fields.includes(field)) refuse(`cannot add ${field}: the events have it already`);
    return;
  }
  if (!fields.includes(field)) refuse(`names a field that the events do not have: ${field}`);
  if (kind === "renamed_field" && fields.includes(to)) refuse(`cannot rename ${field} to ${to}: that name is taken`);
  if (kind === "quoted_number" && !numberFields.includes(field)) refuse(`needs a number, and ${field} is not one`);
  if (kind === "late" && !timeField) {
    refuse(
      "needs an event time, and these events have none",
      "Use the financial domain, or a shape with a time field.",
    );
  }
}

function checkShares(faults: Fault[]): void {
  const total = faults.reduce((sum, { share }) => (share < 1 ? sum + share : sum), 0);
  const starts = faults.filter(({ share }) => share === 1).map(({ from }) => from);
  if (total > 1 + 1e-9 || new Set(starts).size < starts.length) {
    const hint = "Lower the shares. A fault without a share hits every event.";
    throw new SimulatorError(
      "bad_options",
      "The faults' shares add up to more than 1, and an event has only one.",
      hint,
    );
  }
}
