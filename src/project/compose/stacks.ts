import { basename, dirname, join, relative, resolve } from "node:path";
import { messageOf } from "../../base/errors.js";
import { COMPOSE_FILES } from "../find.js";
import { Budget } from "./budget.js";
import { readEnvFiles } from "./env-file.js";
import { type ComposeContext, readComposeFiles } from "./file.js";
import { type ComposeDocument, parseCompose } from "./parse.js";
import { type ComposeService, servicesOf } from "./service.js";
import { asTree } from "./tree.js";

/** Which Compose files a project has. */
export interface ComposeChoice {
  /** Those that `docker compose up` would read, or that lab.yaml lists. */
  files: string[];
  isListed: boolean;
  /** Other files with Compose's names, which the project starts in some other way. */
  others: string[];
  /** Likewise, but too far from the project to be read unasked. */
  distant: string[];
  /** YAML files of any other name that may be Compose's. */
  possible?: string[];
}

export interface Stacks {
  files: string[];
  /** Those that `docker compose up` starts. */
  started: ComposeService[];
  /** Those that need a profile or another file. They lose to any that is started. */
  optional: ComposeService[];
}

/** Such a file or folder is for another place than a developer's machine, or is not the project's own stack. */
const ELSEWHERE =
  /(^|[/._-])(prod(uction)?|stag(e|ing)|ci|e2e|tests?|examples?|samples?|docs?|old|backup|archive|override)([/._-]|$)/i;
const MAX_OTHERS = 8;
const TOP_KEY = /^(version|name|include|services|models|networks|volumes|configs|secrets|x-.*)$/;

export function readStacks(choice: ComposeChoice, root: string, context: ComposeContext): Stacks {
  const stacks: Stacks = { files: [], started: [], optional: [] };
  const { notes, budget } = context;
  const attempt = (files: string[], read: () => void): void => {
    try {
      read();
    } catch (error) {
      const names = files.map((file) => (dirname(file).startsWith(`${root}/`) ? relative(root, file) : basename(file)));
      notes.push(`${names.join(" and ")} could not be understood, and is left out: ${messageOf(error)}.`);
    }
  };
  attempt(choice.files.length > 0 ? choice.files : [join(root, ".env")], () => {
    const named = choice.isListed ? undefined : namedByVariable(root, choice.files, context);
    stacks.files.push(...(named ?? choice.files));
  });
  for (const files of choice.isListed ? listedStacks(stacks.files, context) : [[...stacks.files]])
    if (files.length > 0) attempt(files, () => addStack(stacks, readStack(files, context), "started", notes));

  const leftOut: string[] = [];
  const unread = (file: string): boolean => !budget.files.has(file) && !stacks.files.includes(file);
  const others = [...choice.others, ...composeFilesAmong(choice.possible?.filter(unread) ?? [])];
  for (const [index, file] of others.entries()) {
    if (!unread(file)) continue;
    if (index >= MAX_OTHERS || ELSEWHERE.test(relative(root, file))) {
      leftOut.push(file);
      continue;
    }
    const files = [file, ...others.filter((each) => each === file.replace(/(?=\.ya?ml$)/, ".override"))];
    attempt(files, () => {
      const own = { ...context, notes: [] };
      const stack = readStack(files, own, true);
      const taken = new Set([...stacks.started, ...stacks.optional].map(({ name }) => name));
      // A file that names the same services is another version of the stack, not a further part of it.
      if (stack.services.length === 0 || stack.names.some((name) => taken.has(name))) leftOut.push(...files);
      else {
        notes.push(...own.notes);
        stacks.files.push(...files);
        addStack(stacks, stack, "optional", notes);
      }
    });
  }
  if (stacks.files.length === 0) leftOut.push(...choice.distant);
  const shown = leftOut.slice(0, 12).map((file) => relative(root, file));
  const more = leftOut.length > shown.length ? ` and ${leftOut.length - shown.length} more` : "";
  if (shown.length > 0)
    notes.push(
      `Left out: ${shown.join(", ")}${more}. To choose the Compose files, list them under compose in lab.yaml.`,
    );
  return stacks;
}

/** Other tools have `services` too, but beside keys that Compose refuses, or with no image or build. */
function composeFilesAmong(files: string[]): string[] {
  const budget = new Budget();
  const isCompose = ({ tree }: ComposeDocument): boolean =>
    Object.keys(tree).every((key) => TOP_KEY.test(key)) &&
    Object.values(asTree(tree.services))
      .map(asTree)
      .some(({ image, build }) => typeof image === "string" || build);
  return files.filter((file) => {
    try {
      return parseCompose(budget.read(file), (text) => text, budget).some(isCompose);
    } catch {
      // Such as a template. Nothing says that it was meant for Compose.
      return false;
    }
  });
}

type Stack = ReturnType<typeof readStack>;

function readStack(files: string[], context: ComposeContext, mayBeEmpty = false) {
  const notes: string[] = [];
  const model = readComposeFiles(files, { ...context, notes });
  const services = servicesOf(model, { ...context, notes });
  if (services.length === 0 && !mayBeEmpty) throw new Error("it has no service with an image or a build");
  for (const note of notes) context.notes.push(note);
  return {
    services,
    names: Object.keys(model.services),
    profiles: model.lookUp("COMPOSE_PROFILES")?.match(/[^\s,]+/g) ?? undefined,
  };
}

function addStack(stacks: Stacks, { services, profiles }: Stack, rank: "started" | "optional", notes: string[]): void {
  const isOn = (service: ComposeService): boolean =>
    service.profiles.length === 0 ||
    service.profiles.some((name) => profiles?.includes(name) || profiles?.includes("*"));
  const off = services.filter((service) => !isOn(service));
  stacks[rank].push(...services.filter(isOn));
  if (!profiles) stacks.optional.push(...off);
  else if (off.length > 0) notes.push(`COMPOSE_PROFILES leaves out ${off.map(({ name }) => name).join(", ")}.`);
}

/** `COMPOSE_FILE` in the shell, or in the `.env` of the folder where Compose would be started. */
function namedByVariable(root: string, found: string[], { budget }: ComposeContext): string[] | undefined {
  for (const folder of new Set([root, ...found.slice(0, 1).map((file) => dirname(file))])) {
    const own = readEnvFiles([{ path: join(folder, ".env") }], (name) => process.env[name], budget, []);
    const [files, separator] = ["COMPOSE_FILE", "COMPOSE_PATH_SEPARATOR"].map(
      (name) => process.env[name] || own.get(name),
    );
    if (files) return files.split(separator || ":").map((file) => resolve(folder, file));
  }
  return undefined;
}

/** Listed files lie over each other, except a folder's own main file that shares no service with those before it. */
function listedStacks(files: string[], context: ComposeContext): string[][] {
  const namesIn = (stack: string[]): string[] => {
    try {
      return Object.keys(readComposeFiles(stack, { ...context, notes: [] }).services);
    } catch {
      // The stack's own reading gives the note.
      return [];
    }
  };
  const stacks: string[][] = [];
  for (const file of files) {
    const last = stacks.at(-1);
    const mayStandAlone = COMPOSE_FILES.includes(basename(file)) && dirname(file) !== dirname(last?.[0] ?? "");
    const taken = last && mayStandAlone ? namesIn(last) : [];
    if (last && (!mayStandAlone || namesIn([file]).some((name) => taken.includes(name)))) last.push(file);
    else stacks.push([file]);
  }
  return stacks;
}
