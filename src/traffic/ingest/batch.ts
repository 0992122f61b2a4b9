import { MAX_RECORD_BYTES, type Payload, sizeOf } from "../../../simulator/message.js";
import type { DomainName } from "../../../simulator/options.js";
import { JsonError, JsonSplitter } from "../files/json-splitter.js";
import { RECORD_LIMIT } from "../files/record.js";
import { checkEvent, type Problem } from "./events.js";
import { Refusal } from "./refusal.js";

const MAX_EVENTS = 10_000;
const MAX_PROBLEMS = 1000;
const SLICE_LENGTH = 65_536;

/** A request's events as messages. Throws a `Refusal` unless every one is valid. */
export function readBatch(domain: DomainName, body: Buffer, isJsonLines: boolean): Payload[] {
  const text = decode(body);
  const events = withinLimit(isJsonLines ? linesIn(text) : objectsIn(text));
  if (events.length === 0) throw new Refusal(400, "no_events", "The request holds no events.");

  const messages: Payload[] = [];
  const problems: (Problem & { index: number })[] = [];
  for (const [index, event] of events.entries()) {
    const checked = isJsonLines ? checkLine(domain, event) : checkEvent(domain, event);
    if (Array.isArray(checked)) problems.push(...checked.map((problem) => ({ index, ...problem })));
    else if (sizeOf(checked) <= MAX_RECORD_BYTES) messages.push(checked);
    else
      throw new Refusal(413, "over_limit", `Event ${index} and its key are larger than the limit of ${RECORD_LIMIT}.`);
  }
  const [first] = problems;
  if (!first) return messages;
  const message = `${events.length > 1 ? `Event ${first.index}: ` : ""}${first.message}. Nothing was stored.`;
  throw new Refusal(422, "invalid_event", message, { problems: problems.slice(0, MAX_PROBLEMS) });
}

function decode(body: Buffer): string {
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(body);
  } catch {
    throw new Refusal(400, "not_utf8", "The body is not UTF-8.");
  }
}

/** Stops at the first event too many, as millions of tiny ones fit in a request. */
function withinLimit(events: Iterable<string>): string[] {
  const taken: string[] = [];
  for (const event of events) {
    if (taken.push(event) <= MAX_EVENTS) continue;
    const limit = MAX_EVENTS.toLocaleString("en-US");
    throw new Refusal(413, "too_many_events", `The request holds more than the limit of ${limit} events.`);
  }
  return taken;
}

function* linesIn(text: string): Generator<string> {
  for (const [line] of text.matchAll(/\S[^\n]*/g)) yield line;
}

function* objectsIn(text: string): Generator<string> {
  const splitter = new JsonSplitter();
  try {
    for (let at = 0; at < text.length; at += SLICE_LENGTH) {
      for (const { json } of splitter.push(text.slice(at, at + SLICE_LENGTH))) yield json;
    }
    splitter.end();
  } catch (error) {
    if (!(error instanceof JsonError)) throw error;
    if (error.kind === "limit") throw new Refusal(413, "over_limit", `The request is refused: ${error.message}`);
    throw new Refusal(400, "not_json", `Line ${error.line}: ${error.message}`);
  }
}

/** A broken line is one bad event, as the lines around it can still be told apart. */
function checkLine(domain: DomainName, line: string): Payload | Problem[] {
  try {
    const [json, another] = objectsIn(line);
    if (json && !another) return checkEvent(domain, json);
  } catch (error) {
    if (!(error instanceof Refusal) || error.status !== 400) throw error;
  }
  return [{ field: null, message: "the line is not one valid JSON object" }];
}
