import { type ParameterExpansionPart, parse, type Word, type WordPart } from "unbash";
import { isKnown, UNKNOWN } from "./unknown.js";

export type ShellVariables = Map<string, string | string[]>;

/** No name is this long, and a script that doubles a variable in a loop must not fill the memory. */
const LONGEST_VALUE = 100_000;
const LONGEST_RANGE = 16;
const BREAK = "\uFFFE";

/** The arguments that a word becomes. A pattern stays as it is written. */
export function fieldsOf(word: Word, variables: ShellVariables): string[] {
  const parts = word.parts ?? [];
  const [braces, ...more] = parts.filter(({ type }) => type === "BraceExpansion");
  const choices = braces && more.length === 0 ? choicesOf(braces.text) : undefined;
  if (choices) {
    return choices.flatMap((value) => {
      const chosen = parts.map((part): WordPart => (part === braces ? { ...part, type: "Literal", value } : part));
      return split(chosen, variables);
    });
  }
  return word.parts ? split(word.parts, variables) : [word.value];
}

/** Of `{a,b}` or `{1..3}`. A long range is usually a loop that waits, which is not worth unrolling. */
function choicesOf(braces: string): string[] | undefined {
  if (/^\{[\w.-]*(,[\w.-]*)+}$/.test(braces)) return braces.slice(1, -1).split(",");
  const [, first, last] = /^\{(\d)\.\.([1-9]\d?)}$/.exec(braces) ?? [];
  const length = Number(last) - Number(first) + 1;
  return length > 0 && length <= LONGEST_RANGE
    ? Array.from({ length }, (_, step) => String(Number(first) + step))
    : undefined;
}

/** A word as the right side of an assignment takes it, without splitting. */
export function textOf(word: Pick<Word, "parts" | "value">, variables: ShellVariables): string {
  const text = word.parts?.map((part) => expand(part, variables)).join("") ?? word.value;
  return text.length > LONGEST_VALUE ? UNKNOWN : text.replaceAll(BREAK, " ");
}

/** What the shell makes of `text` between double quotes. */
export function expandQuoted(text: string, variables: ShellVariables): string {
  const command = parse(`"${text}"`).commands[0]?.command;
  return command?.type === "Command" && command.name ? textOf(command.name, variables) : UNKNOWN;
}

function split(parts: readonly WordPart[], variables: ShellVariables): string[] {
  const pieces = parts.map((part) => {
    const text = expand(part, variables);
    return part.type.endsWith("Expansion") ? text.replace(/\s+/g, BREAK) : text;
  });
  const text = pieces.join("");
  if (text.length > LONGEST_VALUE) return [UNKNOWN];
  const isEmptyArgument = text === "" && parts.some(({ type, text }) => type.endsWith("Quoted") && !text.includes("@"));
  return isEmptyArgument ? [""] : text.split(BREAK).filter(Boolean);
}

function expand(part: WordPart, variables: ShellVariables): string {
  switch (part.type) {
    case "Literal":
    case "Glob":
    case "SingleQuoted":
    case "AnsiCQuoted":
      return part.value;
    case "DoubleQuoted":
    case "LocaleString":
      return part.parts.map((inner) => expand(inner, variables)).join("");
    case "SimpleExpansion":
      return lookUp(part.text.slice(1), undefined, variables) ?? UNKNOWN;
    case "ParameterExpansion":
      return expandParameter(part, variables);
    default:
      return UNKNOWN;
  }
}

function lookUp(name: string, index: string | undefined, variables: ShellVariables): string | undefined {
  if (/^[1-9]$/.test(name)) return lookUp("@", String(Number(name) - 1), variables);
  const value = variables.get(name === "*" ? "@" : name);
  if (!Array.isArray(value)) return value;
  const chosen = index ?? (/^[@*]$/.test(name) ? name : "0");
  return /^[@*]$/.test(chosen) ? value.join(chosen === "@" ? BREAK : " ") : value[Number(chosen)];
}

function expandParameter(part: ParameterExpansionPart, variables: ShellVariables): string {
  const { parameter, prefix, index, operation } = part;
  if (prefix) return UNKNOWN;
  const value = lookUp(parameter, index && textOf(index, variables), variables) ?? UNKNOWN;
  if (operation?.type === "Default") {
    const isSet = value !== UNKNOWN && (value !== "" || !operation.operator.startsWith(":"));
    const other = textOf(operation.operand, variables);
    if (operation.operator.endsWith("+")) return isSet ? other : "";
    if (isSet || operation.operator.endsWith("?")) return value;
    if (operation.operator.endsWith("=")) variables.set(parameter, other);
    return other;
  }
  if (!operation || !isKnown(value)) return value;
  switch (operation.type) {
    case "Remove":
      return withoutEnd(value, operation.operator, patternOf(operation.operand, variables));
    case "Replace": {
      const source = patternOf(operation.pattern, variables);
      const anchored = { "/": source, "//": source, "/#": `^${source}`, "/%": `${source}$` }[operation.operator];
      const replacement = textOf(operation.replacement, variables);
      return value.replace(new RegExp(anchored, operation.operator === "//" ? "gs" : "s"), () => replacement);
    }
    case "CaseModification":
      if (operation.operator.length === 1) return UNKNOWN;
      return operation.operator === "^^" ? value.toUpperCase() : value.toLowerCase();
    default:
      return UNKNOWN;
  }
}

function withoutEnd(value: string, operator: "#" | "##" | "%" | "%%", source: string): string {
  const pattern = new RegExp(`^${source}$`, "s");
  const lengths = Array.from({ length: value.length + 1 }, (_, length) => length);
  const isStart = operator.startsWith("#");
  const fits = (length: number) => pattern.test(isStart ? value.slice(0, length) : value.slice(value.length - length));
  const length = (operator.length === 1 ? lengths.find(fits) : lengths.findLast(fits)) ?? 0;
  return isStart ? value.slice(length) : value.slice(0, value.length - length);
}

/** A shell pattern as the source of a regular expression. */
function patternOf(word: Word, variables: ShellVariables): string {
  const literally = (text: string): string => text.replace(/\W/g, "\\$&");
  const pieces = word.parts?.map((part) => {
    if (part.type !== "Glob") return literally(expand(part, variables));
    if (part.kind !== "bracket") return part.kind === "star" ? ".*" : ".";
    return part.value.replace(/^\[!/, "[^");
  });
  return pieces?.join("") ?? literally(word.value);
}
