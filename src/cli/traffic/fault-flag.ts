import { FAULT_KINDS, type Faults, faultsSchema } from "../../../simulator/fault-options.js";
import { UsageError } from "../../base/errors.js";
import { didYouMean } from "../../base/suggest.js";

const FORM = "Write it as KIND=SHARE, with any details after commas: null=0.05,field=currency,from=500.";

/** Each flag is `KIND[=SHARE][,DETAIL=VALUE…]`. A kind may come several times. */
export function parseFaults(flags: string[]): Faults {
  const faults: Record<string, unknown[]> = {};
  for (const flag of flags) {
    const [[name, share] = [""], ...details] = flag.split(",").map(splitAtEquals);
    const kind = FAULT_KINDS.find((known) => known === name.replaceAll("-", "_"));
    if (!kind) {
      const hint = didYouMean(name, FAULT_KINDS) ?? `The faults are ${FAULT_KINDS.join(", ")}.`;
      throw new UsageError("bad_options", `There is no fault called ${JSON.stringify(name)}.`, { hint });
    }
    const fault = {
      share: shareOf(flag, share ?? "1"),
      ...Object.fromEntries(details.map(([detail, text]) => [detail, detail === "from" ? Number(text) : (text ?? "")])),
    };
    // The first form of a fault is a bare share, and the second is this one.
    const [issue] = faultsSchema.shape[kind].unwrap().options[1].safeParse(fault).error?.issues ?? [];
    if (issue) {
      throw new UsageError("bad_options", `--fault ${flag}: ${[...issue.path, issue.message].join(": ")}.`, {
        hint: FORM,
      });
    }
    faults[kind] = [...(faults[kind] ?? []), fault];
  }
  return faultsSchema.parse(faults);
}

function splitAtEquals(text: string): [string, string?] {
  const at = text.indexOf("=");
  return at === -1 ? [text.trim()] : [text.slice(0, at).trim(), text.slice(at + 1)];
}

function shareOf(flag: string, text: string): number {
  const share = Number(text.replace(/%$/, "e-2") || Number.NaN);
  if (share >= 0 && share <= 1) return share;
  throw new UsageError("bad_options", `--fault ${flag}: a share is from 0 to 1, or a percentage.`, { hint: FORM });
}
