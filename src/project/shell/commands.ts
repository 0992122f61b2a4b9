import { posix } from "node:path";
import { type Assignment, type Command, forEachChild, parse, type SyntaxNode } from "unbash";
import { UNKNOWN } from "./unknown.js";
import { fieldsOf, type ShellVariables, textOf } from "./words.js";

export interface ShellCommand {
  words: string[];
  /** Those that `watches` chose, as this command sees them. */
  variables: Record<string, string>;
  folder: string;
  /** The files that its output is sent to. */
  writes: string[];
  /** The name of the script file that it stands in. */
  script?: string;
}

export interface ShellPlace {
  variables: Record<string, string>;
  folder: string;
  watches?: RegExp;
  /** Also reads the functions that nothing calls, since a script's argument may name one. */
  callsAll?: boolean;
  /** The text of a script that a command names, if the project has it. */
  scriptAt?: (path: string, folder: string) => string | undefined;
}

const MAX_STEPS = 50_000;
const MAX_DEPTH = 8;
const SHELL = /^(ba|da|a|z)?sh$/;
const WRAPPER = /^(timeout|dockerize|sudo|env|nohup|tini|dumb-init|gosu)$/;
const DECLARES = /^(export|local|declare|readonly|typeset)$/;

/**
 * The simple commands that a script may run, with loops unrolled, functions and other scripts followed, and words expanded.
 * Nothing is run, so every branch counts. A list is one command, already split into words.
 */
export function commandsOf(script: string | string[], place: ShellPlace): ShellCommand[] {
  const reader = new ScriptReader(place);
  if (typeof script === "string") reader.visit(parse(script));
  else reader.call(script);
  if (place.callsAll) reader.callTheRest();
  return reader.commands;
}

class ScriptReader {
  readonly commands: ShellCommand[] = [];
  readonly #place: ShellPlace;
  readonly #functions = new Map<string, SyntaxNode>();
  readonly #variables: ShellVariables;
  readonly #watched: Set<string>;
  #folder: string;
  #steps = 0;
  #depth = 0;
  #branches = 0;
  #script: string | undefined;
  readonly #called = new Set<string>();

  constructor(place: ShellPlace) {
    this.#place = place;
    this.#folder = place.folder;
    this.#variables = new Map(Object.entries(place.variables));
    this.#watched = new Set(Object.keys(place.variables).filter((name) => place.watches?.test(name)));
  }

  visit(node: SyntaxNode): void {
    if (++this.#steps > MAX_STEPS) throw new Error(`a shell script is past the limit of ${MAX_STEPS} steps`);
    if (node.type === "Command") this.#simple(node);
    else if (node.type === "Function") this.#functions.set(node.name.value, node.body);
    else if (node.type === "For") {
      const items = node.wordlist?.flatMap((word) => fieldsOf(word, this.#variables)) ?? this.#variables.get("@");
      for (const item of [items ?? UNKNOWN].flat()) {
        this.#variables.set(node.name.value, item);
        this.visit(node.body);
      }
    } else {
      const folder = this.#folder;
      const isBranch = Number(node.type === "If" || node.type === "Case");
      this.#branches += isBranch;
      forEachChild(node, (child) => this.visit(child));
      this.#branches -= isBranch;
      if (node.type === "Subshell") this.#folder = folder;
    }
  }

  callTheRest(): void {
    for (const name of this.#functions.keys()) if (!this.#called.has(name)) this.call([name]);
  }

  call(words: string[], writes: string[] = [], input?: string): void {
    const [program = "", ...args] = words;
    const body = this.#functions.get(program);
    const watched = [...this.#watched].flatMap((name) =>
      this.#variables.has(name) ? [[name, String(this.#variables.get(name))]] : [],
    );
    const variables = Object.fromEntries(watched);
    if (!body) this.commands.push({ words, variables, folder: this.#folder, writes, script: this.#script });
    else this.#called.add(program);

    if (body) this.#inside(body, args);
    else if (program === "cd") this.#folder = posix.resolve(this.#folder, args.at(-1) ?? "/");
    else if (program === "read") this.#read(args, input);
    else if (program === "shift") this.#variables.set("@", [this.#variables.get("@") ?? []].flat().slice(1));
    else if (program === "eval") this.#inside(parse(args.join(" ")), []);
    else this.#followScript(words, input);

    // Such as `wait-for-it.sh kafka:9092 -- ./topics.sh`.
    const wrapped = WRAPPER.test(posix.basename(program)) ? args.findIndex((word) => word.endsWith(".sh")) : -1;
    const isFollowed = words.some((word) => SHELL.test(posix.basename(word)));
    const next = wrapped >= 0 ? args.slice(wrapped) : args.slice(args.indexOf("--") + 1);
    if (!isFollowed && (wrapped >= 0 || args.includes("--")) && next[0]?.endsWith(".sh"))
      this.#followScript(next, undefined);
  }

  /** Only a here-string of one line tells what is read. */
  #read(args: string[], input: string | undefined): void {
    const names = args.filter((word) => /^\w+$/.test(word));
    const separators = String(this.#variables.get("IFS") ?? " \t").replace(/\W/g, "\\$&");
    const fields = input?.includes("\n") === false ? input.split(new RegExp(`[${separators}]`)) : undefined;
    if (args.some((word) => /^-\w*a/.test(word))) this.#variables.set(names[0] ?? "", fields ?? UNKNOWN);
    else
      for (const [index, name] of names.entries()) this.#variables.set(name, fields ? (fields[index] ?? "") : UNKNOWN);
  }

  /** A shell may stand anywhere in the line, as in `docker exec kafka bash -c …`. */
  #followScript(words: string[], input: string | undefined): void {
    const shell = words.findIndex((word) => SHELL.test(posix.basename(word)));
    const isSourced = words[0] === "." || words[0] === "source";
    const rest = words.slice(shell < 0 && (isSourced || words[0] === "exec") ? 1 : shell + 1);
    const start = rest.findIndex((word, index) => !word.startsWith("-") && !/^-\w*o$/.test(rest[index - 1] ?? ""));
    const [first, ...args] = start < 0 ? [] : rest.slice(start);
    if (shell >= 0 && first !== undefined && rest.slice(0, start).some((word) => /^-[a-z]*c[a-z]*$/.test(word))) {
      this.#inside(parse(first), args.slice(1));
    } else if (first === undefined) {
      if (shell >= 0 && input) this.#inside(parse(input), []);
    } else if (shell >= 0 || isSourced || first.includes("/") || first.endsWith(".sh")) {
      const text = this.#place.scriptAt?.(first, this.#folder);
      if (text === undefined || /^#!(?!.*sh\b)/.test(text)) return;
      const outer = this.#script;
      this.#script = posix.basename(first);
      this.#inside(parse(text), args);
      this.#script = outer;
    }
  }

  #inside(node: SyntaxNode, args: string[]): void {
    if (this.#depth >= MAX_DEPTH) return;
    const outer = this.#variables.get("@") ?? [];
    this.#variables.set("@", args);
    this.#depth++;
    this.visit(node);
    this.#depth--;
    this.#variables.set("@", outer);
  }

  #simple({ name, prefix, args, redirects }: Command): void {
    const variables = this.#variables;
    const assignments = prefix.filter((each) => each.type === "Assignment");
    if (!name || DECLARES.test(name.value)) {
      for (const each of [...assignments, ...args]) if (each.type === "Assignment") this.#assign(each);
      return;
    }
    const words = [name, ...args].flatMap((word) => (word.type === "Word" ? fieldsOf(word, variables) : word.text));
    const writes = redirects.flatMap((each) =>
      each.type === "Redirect" && each.operator.includes(">") && each.target ? textOf(each.target, variables) : [],
    );
    const document = redirects.find((each) => each.type === "HereDoc")?.body;
    const before = assignments.map((each) => [each.name, variables.get(each.name)] as const);
    for (const each of assignments) this.#assign(each);
    const input = document
      ? { parts: document.parts, value: document.text }
      : redirects.find((each) => each.type === "HereString")?.target;
    this.call(words, writes, input && textOf(input, variables));
    for (const [variable, value] of before) {
      if (value === undefined) variables.delete(variable);
      else variables.set(variable, value);
    }
  }

  #assign({ name, value, append }: Assignment): void {
    const variables = this.#variables;
    if (this.#place.watches?.test(name)) this.#watched.add(name);
    const earlier = append ? (variables.get(name) ?? []) : [];
    if (value.type === "Word") {
      // `out=$(mc mb …)` runs its command too.
      this.visit(value);
      const text = `${earlier}${textOf(value, variables)}`;
      // A branch that takes a value from the script's own arguments leaves the default to count.
      const keepsDefault =
        this.#branches > 0 && /^"?\$\{?\d/.test(value.text) && text === UNKNOWN && variables.has(name);
      if (!keepsDefault) variables.set(name, text);
    } else {
      const items = [earlier, ...value.elements.map((word) => fieldsOf(word, variables))].flat();
      variables.set(name, items.slice(0, MAX_STEPS));
    }
  }
}
