/** A line that is typed at the foot of the screen, with a shell's keys, a history and completion. */
export class Prompt {
  isOpen = false;
  /** The text before the caret, and after it. */
  before = "";
  after = "";
  /** The words that the last Tab could not choose between. */
  choices: string[] = [];
  readonly #history: string[] = [];
  /** How far back in the history the line is, and what was typed before that. */
  #recalled = { steps: 0, draft: "" };

  constructor(
    private readonly submit: (line: string) => void,
    /** The words that may follow this text. */
    private readonly wordsAfter: (text: string) => string[],
  ) {}

  open(text = ""): void {
    [this.isOpen, this.before, this.after, this.choices] = [true, text, "", []];
    this.#recalled = { steps: 0, draft: "" };
  }

  /** Pasted text may have line ends, which do not submit it. */
  insert(text: string): void {
    this.before += text;
  }

  type(key: string): void {
    this.choices = [];
    const line = this.before + this.after;
    const [before, after] = [[...this.before], [...this.after]];
    const moveTo = (place: number): void => {
      const all = [...line];
      [this.before, this.after] = [all.slice(0, Math.max(0, place)).join(""), all.slice(Math.max(0, place)).join("")];
    };
    if ([...key].length === 1) this.insert(key);
    else if (key === "enter") this.#enter(line.trim());
    else if (key === "escape" || key === "ctrl-c") this.isOpen = false;
    else if (key === "tab") this.#complete();
    else if (key === "up" || key === "down") this.#recall(key === "up" ? 1 : -1);
    else if (key === "left" || key === "right") moveTo(before.length + (key === "left" ? -1 : 1));
    else if (key === "home" || key === "ctrl-a") moveTo(0);
    else if (key === "end" || key === "ctrl-e") moveTo(line.length);
    else if (key === "backspace") this.before = before.slice(0, -1).join("");
    else if (key === "ctrl-d") this.after = after.slice(1).join("");
    else if (key === "ctrl-w") this.before = this.before.replace(/\S*\s*$/, "");
    else if (key === "ctrl-u") this.before = "";
    else if (key === "ctrl-k") this.after = "";
  }

  #enter(line: string): void {
    this.isOpen = false;
    if (!line) return;
    if (line !== this.#history.at(-1)) this.#history.push(line);
    this.submit(line);
  }

  #recall(by: number): void {
    const draft = this.#recalled.steps === 0 ? this.before + this.after : this.#recalled.draft;
    const steps = Math.max(0, Math.min(this.#recalled.steps + by, this.#history.length));
    this.#recalled = { steps, draft };
    [this.before, this.after] = [steps === 0 ? draft : (this.#history.at(-steps) ?? ""), ""];
  }

  #complete(): void {
    const typed = /[^\s(,]*$/.exec(this.before)?.[0] ?? "";
    const start = this.before.slice(0, this.before.length - typed.length);
    // A path is completed with its quotes, whether or not the first was typed.
    const bare = (word: string) => word.toLowerCase().replace(/^['"]/, "");
    const words = [...new Set(this.wordsAfter(start))].filter((word) => bare(word).startsWith(bare(typed)));
    let [shared] = words;
    if (shared === undefined) return;
    for (const word of words) while (!word.startsWith(shared)) shared = shared.slice(0, -1);
    if (shared.length >= typed.length) this.before = start + shared;
    if (words.length > 1) this.choices = words;
  }
}
