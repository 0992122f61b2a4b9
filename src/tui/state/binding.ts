/** What some keys do. The footer and the help are written from these. */
export interface Binding {
  /** A character, or a name such as `enter`, `up` or `ctrl-d`. */
  keys: string[];
  does: string;
  /** A word or two for the footer. Without it, only the help lists the binding. */
  hint?: string;
  run(key: string): unknown;
}

export interface Tab {
  title: string;
  bindings(): Binding[];
  /** While this is open, it takes the keys. */
  search?: { isOpen: boolean; type(key: string): void };
  /** Keeps the tab's data fresh for as long as it is shown. */
  watch?(hidden: AbortSignal): void;
}

/** What the tabs may ask of the dashboard around them. */
export interface TabHost {
  changed(): void;
  /** A line above the footer, for a few seconds. */
  tell(text: string, tone?: "pass" | "fail"): void;
  /** A text too long for its row, over the tab. */
  show(title: string, lines: string[]): void;
}

export const KEYS = { left: ["left", "h"], right: ["right", "l"] };
