import type { MessageValues, Values } from "../inputs/study.js";

/** Of so many messages, one is made for an output other than the main one. */
const OTHERS_TURN = 4;

/**
 * What the job's writes ask of the topic's nth message, the last word last. Where two writes disagree, as a table and its
 * rejects do, most messages are made for the one that stores the most fields.
 */
export function askedOf(topic: string, messages: MessageValues[], nth: number): Values {
  const own = messages.filter(({ topics }) => topics.some(({ name }) => name === topic));
  const needsNull = ({ decided }: MessageValues) => decided.flat().some(([, value]) => value === null);
  const ranked = own.toSorted((a, b) => b.width - a.width || Number(needsNull(a)) - Number(needsNull(b)));
  // A valid event has no null, unless the main output wants one. The trial with nulls reaches the other outputs.
  const [main, ...others] = ranked.filter(
    (write, rank) => write.decided.some((values) => values.length > 0) && (rank === 0 || !needsNull(write)),
  );
  const turn = nth % OTHERS_TURN === OTHERS_TURN - 1 ? others[Math.floor(nth / OTHERS_TURN) % others.length] : main;
  const at = (all: Values[] = []) => all[nth % all.length] ?? [];
  const isOpen = ([path]: Values[0]) => !at(main?.decided).some(([each]) => `${each}` === `${path}`);
  return [
    ...own.flatMap(({ formed }) => at(formed)),
    ...others.flatMap(({ decided }) => at(decided)).filter(isOpen),
    ...at(main?.decided),
    ...at(turn?.decided),
  ];
}

/** A copy with the values in their places. One does not replace a struct that the job also reads as text. */
export function withValues<Whole>(whole: Whole, values: Values): Whole {
  const put = (into: unknown, [step, ...rest]: string[], value: unknown): unknown => {
    if (step === undefined) return value !== null && into?.constructor === Object ? into : value;
    if (step === "[]") return [put(Array.isArray(into) ? into[0] : undefined, rest, value)];
    const members = (into?.constructor === Object ? into : {}) as Record<string, unknown>;
    return { ...members, [step]: put(members[step], rest, value) };
  };
  return values.reduce((sofar: unknown, [path, value]) => put(sofar, path, value), whole) as Whole;
}
