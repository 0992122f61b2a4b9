import { UsageError } from "../../base/errors.js";
import { didYouMean } from "../../base/suggest.js";
import { sqlString } from "../../datasets/sql-text.js";
import { type Home, homeLayout } from "../../lab/home.js";
import { readTail } from "../../lab/logs.js";
import { firstPage, LISTS, listPage } from "../pages/lists.js";
import type { Page, PageHost } from "../pages/page.js";
import { QueryPage, tablePage } from "../pages/query-page.js";
import { runPage } from "../pages/run-page.js";
import { isRunOf, logsOf } from "../pages/run-summary.js";
import { type CommandLine, Commands, type StartedCommand, showCommand } from "../workspace/commands.js";
import { byStanding, type Workspace } from "../workspace/workspace.js";
import type { Binding, Tab, TabHost } from "./binding.js";
import type { Connection } from "./connection.js";
import { type LogSource, serviceLogs } from "./log-sources.js";
import { LogsTab } from "./logs.js";
import type { OwnRun, Runs } from "./runs.js";

const IS_PATH = /^(\.{0,2}\/(?!\*)|\w+:\/)\S*$/;
const VERDICT_OF_EXIT = ["passed", "failed"];

export interface ProjectHost extends TabHost {
  confirm(title: string, lines: string[], act: () => unknown): void;
  edit(sql: string): void;
  /** Keys of other tabs that work on the first screen too. */
  firstScreenKeys(): Binding[];
}

/** The first screen, and the pages that were opened from it. */
export class ProjectTab implements Tab, PageHost {
  readonly title = "Project";
  readonly commands: Commands;
  readonly pages: [Page, ...(Page | LogsTab)[]];
  readonly #home: Home;
  #hidden = AbortSignal.abort();
  #covered = new AbortController();

  constructor(
    readonly connection: Connection,
    readonly workspace: Workspace,
    private readonly runs: Runs,
    private readonly host: ProjectHost,
  ) {
    this.#home = homeLayout(connection.settings.home);
    this.commands = new Commands(this.#home, (command) => void this.#tellEnd(command));
    this.pages = [firstPage(this, () => host.firstScreenKeys())];
  }

  get page(): Page | LogsTab {
    return this.pages.at(-1) ?? this.pages[0];
  }

  /** The lab's start, or its absence, takes the place of the first screen. */
  get isWaiting(): boolean {
    return this.pages.length === 1 && this.connection.services.length === 0;
  }

  get search(): Tab["search"] {
    return this.page.search;
  }

  get scope(): string | undefined {
    return this.page instanceof LogsTab ? undefined : this.page.scope;
  }

  readonly changed = (): void => this.host.changed();
  readonly tell: TabHost["tell"] = (text, tone) => this.host.tell(text, tone);
  readonly show: TabHost["show"] = (title, lines) => this.host.show(title, lines);
  readonly edit = (sql: string): void => this.host.edit(sql);

  watch(hidden: AbortSignal): void {
    this.#hidden = hidden;
    hidden.addEventListener("abort", () => this.#covered.abort());
    this.workspace.watchTables(hidden);
    this.#watchPage();
  }

  bindings(): Binding[] {
    if (this.isWaiting) return this.host.firstScreenKeys();
    const own = this.page.bindings();
    if (this.pages.length === 1) return own;
    const isFree = (key: string) => !own.some(({ keys }) => keys.includes(key));
    const keys = ["escape", "left", "h", "backspace"].filter(isFree);
    const back = { keys, does: "back", hint: "back", run: () => this.#keep(this.pages.length - 1) };
    return [...(isFree("escape") ? [back] : []), ...own];
  }

  open(page: Page | LogsTab): void {
    this.pages.push(page);
    this.changed();
    this.#watchPage();
  }

  toFirstScreen(): void {
    this.#keep(1);
  }

  openLogs(sources: LogSource[], first = sources.at(-1)): void {
    if (first) this.open(new LogsTab(first, async () => sources, this.changed));
  }

  ownRun(id: string): OwnRun | undefined {
    return this.runs.active.find((run) => run.id === id);
  }

  launch(command: CommandLine): void {
    this.host.confirm("Run", [showCommand(command.args), `in ${command.cwd}`], () => {
      this.commands.start(command);
      this.toFirstScreen();
    });
  }

  stop(what: string, act: () => unknown): void {
    this.host.confirm("Stop", [what], act);
  }

  /** A line of the prompt: the name of a list, a table or a run, `logs NAME`, or else SQL. */
  async obey(line: string, scope: string | undefined): Promise<void> {
    const { tables, runs } = this.workspace;
    const [, logged] = /^logs?\s+(.+)$/.exec(line) ?? [];
    const table = scope ? undefined : tables.find(({ name, source }) => line === name || line === source);
    const run = runs.find(({ id }) => id === line);
    if (logged) return this.#openLogNamed(logged);
    if (Object.hasOwn(LISTS, line)) return this.open(listPage(this, line as keyof typeof LISTS));
    if (run) return this.open(runPage(this, run));
    if (/^[0-9a-f]{8}$/.test(line) && !table)
      throw new UsageError("no-such-run", `The lab has kept no run ${line}.`, {
        hint: ":runs lists those that it has.",
      });
    // One query after another must not pile up pages to go back through.
    if (this.page instanceof QueryPage && !this.page.query.table) this.pages.pop();
    this.open(
      table
        ? tablePage(this, table)
        : new QueryPage(this, { sql: IS_PATH.test(line) ? `from ${sqlString(line)}` : line, scope }),
    );
  }

  /** What Tab may complete after this text. */
  wordsAfter(text: string): string[] {
    const { tables, runs } = this.workspace;
    if (/^logs?\s+$/.test(text)) return runs.flatMap(({ jobs }) => jobs.map(({ name }) => name));
    if (!text.trim()) return [...Object.keys(LISTS), ...tables.map(({ name }) => name)];
    const names = tables.map(({ name, source }) =>
      /^\w[\w.]*$/.test(name) ? name : name.startsWith("./") ? sqlString(name) : source,
    );
    if (/\b(from|join|describe|summarize)\s+$/i.test(text)) return names;
    return [...names, ...tables.flatMap(({ columns = [] }) => columns.map(({ name }) => name))];
  }

  async #openLogNamed(name: string): Promise<void> {
    const { workspace } = this;
    const all = byStanding(workspace.runs, (run) => workspace.standingOfRun(run)).map((run) => logsOf(this, run));
    all.push(await serviceLogs(this.#home));
    const isNamed = ({ label }: LogSource) => [name, name.replace(/^.*\/|\.\w+$/g, "")].includes(label);
    const sources = all.find((each) => each.some(isNamed));
    if (!sources) {
      const hint =
        didYouMean(
          name,
          all.flat().map(({ label }) => label),
        ) ?? ":logs lists them.";
      throw new UsageError("no-such-service", `No job or service is named ${name}.`, { hint });
    }
    this.openLogs(sources, sources.findLast(isNamed));
  }

  #keep(count: number): void {
    if (this.pages.splice(count).length > 0) this.#watchPage();
  }

  #watchPage(): void {
    this.#covered.abort();
    this.#covered = new AbortController();
    if (!this.#hidden.aborted) void this.page.watch?.(this.#covered.signal);
  }

  async #tellEnd(command: StartedCommand): Promise<void> {
    const { args, exitCode = 0, output } = command;
    const verdict = VERDICT_OF_EXIT[exitCode];
    const isExplained = verdict || this.workspace.runs.some((run) => isRunOf(command, run) && run.state === "stopped");
    const why = isExplained ? [] : (await readTail(output, 2)).lines;
    const said = `${showCommand(args)} ${verdict ?? `ended with exit code ${exitCode}`}.`;
    this.tell([said, ...why].join(" "), exitCode === 0 ? "pass" : "fail");
  }
}
