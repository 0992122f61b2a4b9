import type { SqlType } from "../query/sql-type.js";
import type { Cell } from "./cell.js";
import { bytesOf, fingerprint, jsonCell, Members, NUMERIC_TYPE, showCell, TIME_TYPE } from "./cell.js";
import { Instant, Numeric } from "./numeric.js";

/** A message's writer chose its spellings, such as a time as a number. A scenario's author says just what is expected. */
export type Origin = "message" | "scenario";

/** How far a number may lie from the expected one: an amount, or a share of it. */
export interface Tolerance {
  amount: Numeric;
  isShare: boolean;
}

export interface Rules {
  origin: Origin;
  tolerance?: Tolerance;
}

const PLAIN_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.(\d+))?(e[-+]?\d+)?$/i;
const DAY_SECONDS = Numeric.of(86_400n, 0);

/** The one comparison of all checks. Neither side is rounded. Undefined where a message spells a time in an unknown way. */
export function isSame(given: Cell, stored: Cell, type: SqlType, rules: Rules): boolean | undefined {
  return areEqual(readAs(given, type, rules.origin), stored, rules);
}

/** What a value says in the terms of a type. Where it says something that the type cannot, it stays as it is. */
export function readAs(given: Cell, type: SqlType, origin: Origin): Cell {
  if (given === null) return null;
  if (type.kind === "leaf") return readAsLeaf(given, type.name, origin);
  const cell = typeof given === "string" ? (jsonCell(given) ?? given) : given;
  if (type.kind === "list") return Array.isArray(cell) ? cell.map((item) => readAs(item, type.item, origin)) : given;
  if (type.kind === "map") {
    const entries = cell instanceof Members ? [...cell] : Array.isArray(cell) ? entriesOf(cell) : undefined;
    return entries ? new Members(entries.map(([key, item]) => [key, readAs(item, type.value, origin)])) : given;
  }
  if (!(cell instanceof Members)) return given;
  const members = type.members.flatMap(([name, inner]): [string, Cell][] => {
    const member = cell.find(name);
    return member === undefined && origin === "scenario" ? [] : [[name, readAs(member ?? null, inner, origin)]];
  });
  // A message's other fields are reported as not compared.
  const known = new Set(type.members.map(([name]) => name.toLowerCase()));
  const others = origin === "message" ? [] : [...cell].filter(([name]) => !known.has(name.toLowerCase()));
  return new Members([...members, ...others], true);
}

function readAsLeaf(given: Cell, type: string, origin: Origin): Cell {
  if (typeof given === "string") {
    if (NUMERIC_TYPE.test(type)) return textAsNumber(given, type, origin) ?? given;
    if (TIME_TYPE.test(type))
      return (
        Instant.parse(given) ??
        (origin === "message" && /^\d{9,}(\.\d+)?$/.test(given)
          ? readAsLeaf(Numeric.parse(given) ?? null, type, origin)
          : given)
      );
    if (type === "BOOLEAN" && /^(true|false)$/i.test(given)) return given.toLowerCase() === "true";
    if (type === "UUID") return given.toLowerCase();
    return type === "BLOB" && origin === "scenario" ? bytesOf(given) : given;
  }
  if (!(given instanceof Numeric) || origin === "scenario") return given;
  if (type === "BOOLEAN" && /^[01]$/.test(given.text)) return given.text === "1";
  if (!TIME_TYPE.test(type)) return given;
  if (type === "DATE" && /^-?\d{1,5}$/.test(given.text)) return new Instant(given.times(DAY_SECONDS));
  const day = type === "DATE" && Instant.parse(given.text.replace(/^(\d{4})(\d\d)(\d\d)$/, "$1-$2-$3"));
  return day || (Instant.ofEpoch(given) ?? given);
}

/** Text is a number only if the number has lost none of it: 501 is not "00501". A message may have zeros at its end. */
function textAsNumber(text: string, type: string, origin: Origin): Numeric | undefined {
  const number = Numeric.parse(text);
  const [isPlain, fraction = "", exponent] = PLAIN_NUMBER.exec(text) ?? [];
  if (number?.name || (isPlain && origin === "message")) return number;
  const isFloat = /^(DOUBLE|FLOAT)$/.test(type);
  const keeps = isFloat
    ? fraction === "0" || !fraction.endsWith("0")
    : !exponent && fraction.length <= Number(/, ?(\d+)/.exec(type)?.[1] ?? 0);
  return isPlain && keeps ? number : undefined;
}

/** A map as a query prints it: a list of `key` and `value`. */
function entriesOf(list: Cell[]): [string, Cell][] | undefined {
  const pairs = list.filter(
    (item): item is Members => item instanceof Members && item.size === 2 && item.has("key") && item.has("value"),
  );
  return pairs.length === list.length
    ? pairs.map((pair) => [showCell(pair.get("key") ?? null), pair.get("value") ?? null])
    : undefined;
}

function areEqual(given: Cell, stored: Cell, rules: Rules): boolean | undefined {
  if (given === null || stored === null) return given === stored;
  if (stored instanceof Numeric) return given instanceof Numeric && isNear(given, stored, rules.tolerance);
  if (stored instanceof Instant) {
    if (given instanceof Instant) return given.seconds.canonical === stored.seconds.canonical;
    return rules.origin === "message" && typeof given === "string" ? undefined : false;
  }
  if (Buffer.isBuffer(stored)) {
    if (typeof given !== "string") return Buffer.isBuffer(given) && given.equals(stored);
    return stored.equals(Buffer.from(given)) || stored.toString("base64") === given;
  }
  if (typeof stored === "string") return isSameText(given, stored, rules);
  if (Array.isArray(stored)) {
    return (
      Array.isArray(given) &&
      given.length === stored.length &&
      allOf(stored.map((item, index) => areEqual(given[index] ?? null, item, rules)))
    );
  }
  if (!(stored instanceof Members)) return given === stored;
  if (!(given instanceof Members) || given.size !== stored.size) return false;
  return allOf(
    [...stored].map(([name, member]) => given.has(name) && areEqual(given.get(name) ?? null, member, rules)),
  );
}

/** A text column may hold what was a number, or the JSON of a whole object. */
function isSameText(given: Cell, stored: string, rules: Rules): boolean | undefined {
  if (typeof given !== "object") return String(given) === stored;
  if (given instanceof Numeric && (given.text === stored || rules.origin === "scenario")) return given.text === stored;
  const parsed = jsonCell(stored);
  return parsed !== undefined && typeof parsed !== "string" && fingerprint(parsed) === fingerprint(given);
}

function isNear(expected: Numeric, actual: Numeric, tolerance?: Tolerance): boolean {
  if (!tolerance || expected.name || actual.name) return expected.canonical === actual.canonical;
  const allowed = tolerance.isShare ? tolerance.amount.times(expected.absolute) : tolerance.amount;
  return actual.minus(expected).absolute.compare(allowed) !== 1;
}

function allOf(outcomes: (boolean | undefined)[]): boolean | undefined {
  return outcomes.includes(false) ? false : outcomes.includes(undefined) ? undefined : true;
}
