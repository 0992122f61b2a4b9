import { UsageError } from "../../../base/errors.js";

const TOPIC_NAME = /^[\w.-]{1,249}$/;
const LETTERS = [..."a1A_-.bcdefghijklmnopqrstuvwxyz023456789BCDEFGHIJKLMNOPQRSTUVWXYZ"];
/** A bracket or a bar, or else one character, escape or class, or else how often the piece before is repeated. */
const TOKEN = /\(\?:|\\[pP]\{\w+\}|\\.|\[(?:\\.|[^\]])+\]|(?:[*+?]|\{\d+(?:,\d*)?\})\??|./g;

/** The name of a topic, or for the text of a `subscribePattern`, the name of one topic that it matches. */
export function topicFor(nameOrPattern: string): string {
  if (TOPIC_NAME.test(nameOrPattern)) return nameOrPattern;
  const name = exampleOf([...(nameOrPattern.match(TOKEN) ?? [])]);
  if (TOPIC_NAME.test(name) && matches(nameOrPattern, name)) return name;
  throw new UsageError("cannot-audit", `The lab cannot make up a topic name that matches ${nameOrPattern}.`, {
    hint: "Give the job one such topic with `subscribe`, or a simpler `subscribePattern`.",
  });
}

/** Uses up the tokens to the end of their group, and takes the first of its alternatives. */
function exampleOf(tokens: string[]): string {
  const pieces: string[] = [];
  for (let token = tokens.shift(); token !== undefined && token !== ")"; token = tokens.shift()) {
    if (token === "|") {
      exampleOf(tokens);
      break;
    }
    if (token.startsWith("(")) pieces.push(exampleOf(tokens));
    else if (token.startsWith("{")) pieces.push((pieces.pop() ?? "").repeat(Number.parseInt(token.slice(1), 10) || 0));
    else pieces.push(LETTERS.find((letter) => matches(token, letter)) ?? "");
  }
  return pieces.join("");
}

/** Java's patterns have a few forms that JavaScript's lack, and those match nothing here. */
function matches(pattern: string, text: string): boolean {
  try {
    return new RegExp(`^(?:${pattern})$`).test(text);
  } catch {
    return false;
  }
}

type Named = { name: string }[];

/** Spark's plans name a source by its pattern until it has met a topic. */
export function withTopicNames<Facts extends { topics?: Named; parsed?: Named; unchanged?: Named }>(
  facts: Facts,
): Facts {
  const topics = new Map(facts.topics?.map(({ name }) => [name, topicFor(name)]));
  const renamed = (list?: Named) => list?.map((each) => ({ ...each, name: topics.get(each.name) ?? each.name }));
  return {
    ...facts,
    topics: renamed(facts.topics),
    parsed: renamed(facts.parsed),
    unchanged: renamed(facts.unchanged),
  };
}
