import { describeError } from "../../base/errors.js";
import { homeLayout } from "../../lab/home.js";
import { logFile } from "../../lab/logs.js";
import type { Settings } from "../../lab/settings/settings.js";
import { bringDown } from "../../services/supervision/bring-down.js";
import { type Span, span } from "../row.js";
import type { Binding, Tab, TabHost } from "./binding.js";
import { Changes } from "./changes.js";
import { Connection } from "./connection.js";
import { type Dialog, helpDialog, quitDialog, textDialog } from "./dialogs.js";
import { LineageTab } from "./lineage.js";
import { LogsTab } from "./logs.js";
import { OverviewTab } from "./overview.js";
import { Runs } from "./runs.js";
import { ScenariosTab } from "./scenarios.js";
import { TopicsTab } from "./topics.js";
import { Traffic } from "./traffic.js";

const NOTICE_MS = 8000;

/** All that the dashboard knows, and what each key does to it. The views only draw this. */
export class Dashboard implements TabHost {
  readonly changes = new Changes();
  readonly changed = this.changes.soon;
  readonly #closing = new AbortController();
  readonly connection: Connection;
  readonly traffic: Traffic;
  readonly tabs: [OverviewTab, TopicsTab, ScenariosTab, LineageTab, LogsTab];
  tab: Tab;
  dialog: Dialog | undefined;
  notice: Span | undefined;
  readonly #runs: Runs;
  #shown = new AbortController();
  #noticeTimer: NodeJS.Timeout | undefined;
  #end: (farewell: Promise<string>) => void = () => {};

  constructor(private readonly settings: Settings) {
    this.connection = new Connection(settings, this.changed, this.#closing.signal);
    this.#runs = new Runs(this.connection, this);
    this.traffic = new Traffic(this.#runs);
    this.tabs = [
      new OverviewTab(this.connection, this.traffic, this),
      new TopicsTab(this.connection, this.traffic, this),
      new ScenariosTab(this.#runs, this),
      new LineageTab(this.connection, this.changed),
      new LogsTab(homeLayout(settings.home), this.changed),
    ];
    this.tab = this.tabs[0];
  }

  /** Brings the lab up, and ends when the user has quit. Rejects if the lab does not start. */
  run(): Promise<string> {
    return new Promise((resolve, reject) => {
      this.#end = resolve;
      this.connection.start().then((started) => {
        if (!started) this.tell("Attached to the running lab, which keeps the settings that it started with.");
        this.connection.watch();
      }, reject);
    });
  }

  /** The first that has a key gets it. */
  bindings(): Binding[] {
    return this.dialog?.bindings() ?? [...this.tab.bindings(), ...this.#ownBindings()];
  }

  press(key: string): void {
    if (this.#closing.signal.aborted) return;
    this.notice = undefined;
    if (this.tab.search?.isOpen && !this.dialog && key !== "ctrl-c") this.tab.search.type(key);
    else
      void this.#attempt(() =>
        this.bindings()
          .find(({ keys }) => keys.includes(key))
          ?.run(key),
      );
  }

  tell(text: string, tone?: "pass" | "fail"): void {
    this.notice = span(text, tone);
    clearTimeout(this.#noticeTimer);
    this.#noticeTimer = setTimeout(() => {
      this.notice = undefined;
      this.changed();
    }, NOTICE_MS).unref();
    this.changed();
  }

  show(title: string, lines: string[]): void {
    this.dialog = textDialog(title, lines, this.#closeDialog);
  }

  openLog(service: string): void {
    const logs = this.tabs[4];
    logs.choose({ label: service, file: logFile(homeLayout(this.settings.home), service) });
    this.#turnTo(logs);
  }

  quit(lab: "stop" | "leave"): void {
    if (!this.#closing.signal.aborted) this.#end(this.#close(lab));
  }

  async #close(lab: "stop" | "leave"): Promise<string> {
    const { phase } = this.connection;
    this.#closing.abort();
    this.#shown.abort();
    const doing = lab === "stop" ? "Stopping the lab…" : "Stopping what the dashboard started…";
    this.dialog = { ...textDialog("Quit", [doing], () => {}), bindings: () => [] };
    this.changed();
    await this.#runs.cancelAll();
    if (lab === "stop") await bringDown(this.settings);
    if (phase === "starting") return "The start was cancelled.";
    if (lab === "stop" || phase === "down") return "The lab is down. Its data is kept.";
    return "The lab is still up. `lab up` returns here, and `lab down` stops it.";
  }

  #ownBindings(): Binding[] {
    const tabs: Tab[] = this.tabs;
    const step = (by: number) => () => this.#turnTo(tabs.at((tabs.indexOf(this.tab) + by) % tabs.length));
    const start = { keys: ["u"], does: "start the lab", hint: "start the lab", run: () => this.connection.start() };
    return [
      ...(this.connection.phase === "down" ? [start] : []),
      { keys: tabs.map((_, index) => `${index + 1}`), does: "go to a tab", run: (key) => this.#turnTo(tabs[+key - 1]) },
      { keys: ["tab", "]"], does: "the next tab", run: step(1) },
      { keys: ["shift-tab", "["], does: "the tab before", run: step(-1) },
      { keys: ["?"], does: "this help", hint: "help", run: () => this.#ask("help") },
      { keys: ["q", "ctrl-c"], does: "quit", hint: "quit", run: () => this.#ask("quit") },
    ];
  }

  #ask(what: "help" | "quit"): void {
    if (what === "help") this.dialog = helpDialog(this.tab, this.#ownBindings(), this.#closeDialog);
    else if (this.connection.phase !== "up") this.quit("leave");
    else this.dialog = quitDialog(this.#runs.active.length, (lab) => this.quit(lab), this.#closeDialog);
  }

  #turnTo(tab: Tab | undefined): void {
    if (!tab || tab === this.tab) return;
    this.#shown.abort();
    [this.tab, this.#shown] = [tab, new AbortController()];
    void this.#attempt(() => tab.watch?.(this.#shown.signal));
  }

  async #attempt(work: () => unknown): Promise<void> {
    try {
      await work();
    } catch (error) {
      this.tell(describeError(error), "fail");
    }
  }

  readonly #closeDialog = (): void => {
    this.dialog = undefined;
  };
}
