import { DAY_MS } from "../duration.js";
import { Random, weighted } from "../random.js";
import { type Domain, type Event, idSequence, moneyJson } from "./domain.js";
import { seededFaker } from "./seeded-faker.js";

const FIELDS = [
  "claim_id",
  "policy_number",
  "claim_amount",
  "claim_type",
  "claim_status",
  "customer_id",
  "incident_date",
];

/** A status without an entry ends the claim. */
const NEXT_STATUSES: Record<string, string[]> = {
  submitted: weighted({ under_review: 19, withdrawn: 1 }),
  under_review: weighted({ approved: 3, denied: 1 }),
  approved: ["paid"],
};

const MEDIAN_AMOUNTS = { auto: 2400, home: 5200, health: 850, travel: 420, life: 60_000 };
const TYPES = weighted({ auto: 35, home: 20, health: 32, travel: 11, life: 2 });
const CUSTOMER_COUNT = 1000;
const POLICY_COUNT = 1500;
/** The more claims are open, the likelier it is that one moves on. This bounds them, and so the memory. */
const MAX_OPEN_CLAIMS = 200;

interface Policy {
  number: string;
  customer: string;
  type: keyof typeof MEDIAN_AMOUNTS;
}

interface Claim {
  id: string;
  policy: Policy;
  cents: number;
  status: string;
  incidentDate: string;
}

export interface ClaimsDomain extends Domain {
  /** With `mustBeNew`, it is a claim that has just been submitted. */
  next(time: number, mustBeNew?: boolean): Event;
}

export function insuranceDomain(seed: number): ClaimsDomain {
  const random = new Random(seed, "insurance");
  const nextId = idSequence("CLM", seed);
  const policies = writePolicies(seed, random);
  const open: Claim[] = [];

  function submit(time: number): Claim {
    const policy = random.pick(policies);
    const cents = Math.ceil(100 * random.skewed(MEDIAN_AMOUNTS[policy.type], 0.8));
    const incidentDate = new Date(time - random.integer(1, 30) * DAY_MS).toISOString().slice(0, 10);
    const claim = { id: nextId(), policy, cents, status: "submitted", incidentDate };
    open.push(claim);
    return claim;
  }

  function advance(): Claim {
    const claim = random.pick(open);
    claim.status = random.pick(NEXT_STATUSES[claim.status] ?? []);
    if (claim.status === "approved" && random.chance(0.4)) {
      claim.cents = Math.ceil((claim.cents * random.integer(50, 95)) / 100);
    }
    if (!NEXT_STATUSES[claim.status]) open.splice(open.indexOf(claim), 1);
    return claim;
  }

  return {
    fields: FIELDS,
    numberFields: ["claim_amount"],
    faultField: "claim_amount",
    next(time, mustBeNew = false) {
      const movesOn = random.chance(Math.sqrt(open.length / MAX_OPEN_CLAIMS)) && !mustBeNew;
      const { id, policy, cents, status, incidentDate } = movesOn ? advance() : submit(time);
      const values = [
        `"${id}"`,
        `"${policy.number}"`,
        moneyJson(cents),
        `"${policy.type}"`,
        `"${status}"`,
        `"${policy.customer}"`,
        `"${incidentDate}"`,
      ];
      return { id: `${id}/${status}`, key: id, values };
    },
  };
}

function writePolicies(seed: number, random: Random): Policy[] {
  const faker = seededFaker(seed);
  const customers = faker.helpers.uniqueArray(() => faker.number.int({ min: 1e5, max: 1e6 - 1 }), CUSTOMER_COUNT);
  const numbers = faker.helpers.uniqueArray(
    () => faker.string.alphanumeric({ length: 8, casing: "upper" }),
    POLICY_COUNT,
  );
  return numbers.map((number) => ({
    number: `POL-${number}`,
    customer: `CUS-${random.pick(customers)}`,
    type: random.pick(TYPES),
  }));
}
