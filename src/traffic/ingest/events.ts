import { LosslessNumber, parse, splitNumber } from "lossless-json";
import { z } from "zod";
import type { Payload } from "../../../simulator/message.js";
import type { DomainName } from "../../../simulator/options.js";
import { messageOf } from "../../base/errors.js";

export interface Problem {
  /** Null where the event as a whole is at fault. */
  field: string | null;
  message: string;
}

function mustBe(expected: string) {
  return { error: ({ input }: { input: unknown }) => (input === undefined ? "is missing" : `must be ${expected}`) };
}

const text = z.string(mustBe("text"));
const id = text.regex(/\S/, "must not be blank");
const money = z
  .custom<LosslessNumber>(isMoney, mustBe("a number with at most 10 digits before the point and 2 after"))
  .meta({ type: "number", exclusiveMinimum: -1e10, exclusiveMaximum: 1e10, description: "At most 2 decimals" });

/** Other fields pass through, so that a schema can drift. */
export const EVENT_SCHEMAS = {
  financial: z.looseObject({
    transaction_id: id,
    timestamp: z.iso.datetime({ offset: true, ...mustBe("an ISO time with its zone, such as 2026-01-31T09:30:00Z") }),
    account_id: id,
    amount: money,
    currency: text,
    transaction_type: text,
    merchant_id: text,
    category: text,
  }),
  insurance: z.looseObject({
    claim_id: id,
    policy_number: id,
    claim_amount: money,
    claim_type: text,
    claim_status: text,
    customer_id: text,
    incident_date: z.iso.date(mustBe("a date, such as 2026-01-31")),
  }),
} satisfies Record<DomainName, z.ZodObject>;

const KEY_FIELDS: Record<DomainName, string> = { financial: "account_id", insurance: "claim_id" };

/** The message for one JSON object, with its text untouched, or all that is wrong with it. */
export function checkEvent(domain: DomainName, json: string): Payload | Problem[] {
  let event: Record<string, unknown>;
  try {
    // Copied, so that a field called __proto__ cannot lend its members to the event.
    event = { ...(parse(json) as object) };
  } catch (error) {
    return [{ field: null, message: messageOf(error) }];
  }
  const { error } = EVENT_SCHEMAS[domain].safeParse(event);
  if (!error) return { key: String(event[KEY_FIELDS[domain]]).trim(), value: json };
  return error.issues.map(({ path, message }) => ({ field: path.join("."), message: `${path.join(".")} ${message}` }));
}

/** Judged by its digits: as a double, 0.10000000000000001 would pass. */
function isMoney(value: unknown): boolean {
  if (!(value instanceof LosslessNumber) || !Object.hasOwn(value, "value")) return false;
  const { digits, exponent } = splitNumber(value.value);
  return digits === "0" || (exponent < 10 && digits.length - 1 - exponent <= 2);
}
