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
}

export interface ShellPlace {
  variables: Record<string, string>;
  folder: string;
  watches?: RegExp;
  /** The text of a script that a command names, if the project has it. */
  scriptAt?: (path: string, folder: string) => string | undefined;
}

const MAX_STEPS = 50_000;
const MAX_DEPTH = 8;
const SHELL = /^(ba|da|a|z)?sh$/;
const DECLARES = /^(export|local|declare|readonly|typeset)$/;

/**
 * The simple commands that a script may run, with loops unrolled, functions and other scripts followed, and words expanded.
 * Nothing is run, so every branch counts. A list is one command, already split into words.
 */
export function commandsOf(script: string | string[], place: ShellPlace): ShellCommand[] {
  const reader = new ScriptReader(place);
  if (typeof script === "string") reader.visit(parse(script));
  else reader.call(script);
  return reader.commands;
}

class ScriptReader {
  readonly commands: ShellCommand[] = [];
  readonly #place: ShellPlace;
  readonly #functions = new Map<string, SyntaxNode>();
  readonly #variables: ShellVariables;
  #folder: string;
  #steps = 0;
  #depth = 0;

  constructor(place: ShellPlace) {
    this.#place = place;
    this.#folder = place.folder;
    this.#variables = new Map(Object.entries(place.variables));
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
      forEachChild(node, (child) => this.visit(child));
      if (node.type === "Subshell") this.#folder = folder;
    }
  }

  call(words: string[], writes: string[] = [], input?: string): void {
    const [program = "", ...args] = words;
    const body = this.#functions.get(program);
    const { watches } = this.#place;
    const watched = watches ? [...this.#variables].filter(([name]) => watches.test(name)) : [];
    const variables = Object.fromEntries(watched.map(([name, value]) => [name, String(value)]));
    if (!body) this.commands.push({ words, variables, folder: this.#folder, writes });

    if (body) this.#inside(body, args);
    else if (program === "cd") this.#folder = posix.resolve(this.#folder, args.at(-1) ?? "/");
    else if (program === "read") for (const name of args) this.#variables.set(name, UNKNOWN);
    else if (program === "shift") this.#variables.set("@", [this.#variables.get("@") ?? []].flat().slice(1));
    else if (program === "eval") this.#inside(parse(args.join(" ")), []);
    else this.#followScript(words, input);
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
      if (text !== undefined && !/^#!(?!.*sh\b)/.test(text)) this.#inside(parse(text), args);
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
    this.call(words, writes, document && textOf({ parts: document.parts, value: document.text }, variables));
    for (const [variable, value] of before) {
      if (value === undefined) variables.delete(variable);
      else variables.set(variable, value);
    }
  }

  #assign({ name, value, append }: Assignment): void {
    const variables = this.#variables;
    const earlier = append ? (variables.get(name) ?? []) : [];
    if (value.type === "Word") {
      // `out=$(mc mb …)` runs its command too.
      this.visit(value);
      variables.set(name, `${earlier}${textOf(value, variables)}`);
    } else {
      const items = [earlier, ...value.elements.map((word) => fieldsOf(word, variables))].flat();
      variables.set(name, items.slice(0, MAX_STEPS));
    }
  }
}
