import { crashes } from "./crashes.js";
import { damagedMessages } from "./damaged-messages.js";
import type { TrialPlanner } from "./define.js";
import { failedWrite } from "./failed-write.js";
import { hardRows } from "./hard-rows.js";
import { hardValues } from "./hard-values.js";
import { oddFields } from "./odd-fields.js";
import { otherDay } from "./other-day.js";
import { otherOrder } from "./other-order.js";
import { renamedFields } from "./renamed-fields.js";
import { repeats } from "./repeats.js";
import { secondRun } from "./second-run.js";
import { sinkAway } from "./sink-away.js";
import { tombstoneTrial } from "./tombstone.js";
import { validTraffic } from "./valid-traffic.js";

/** In the order in which they run. A batch job's second run comes late, so that the copies kept with the run show it. */
export const TRIALS: TrialPlanner[] = [
  validTraffic,
  damagedMessages,
  renamedFields,
  oddFields,
  repeats,
  hardValues,
  hardRows,
  tombstoneTrial,
  otherOrder,
  failedWrite,
  secondRun,
  otherDay,
  sinkAway,
  crashes,
];
