const ENTER = "\u001b[?1049h\u001b[?25l\u001b[?7l\u001b[2J";
const LEAVE = "\u001b[0m\u001b[?7h\u001b[?25h\u001b[?1049l";
/** Terminals that know these show a frame whole. Others pass over them. */
const [BEGIN_FRAME, END_FRAME] = ["\u001b[?2026h", "\u001b[?2026l"];

export interface Size {
  width: number;
  height: number;
}

/** The terminal's alternate screen. Only rows that changed are written, so nothing flickers. */
export class Screen {
  #rows: string[] = [];
  #isOpen = true;

  constructor(private readonly terminal: NodeJS.WriteStream) {
    terminal.write(ENTER);
    process.on("exit", this.close);
  }

  get size(): Size {
    return { width: this.terminal.columns || 80, height: this.terminal.rows || 24 };
  }

  paint(frame: string): void {
    if (!this.#isOpen) return;
    const given = frame.split("\n");
    const rows = Array.from({ length: this.size.height }, (_, index) => given[index] ?? "");
    const changes = rows.map((row, index) => (row === this.#rows[index] ? "" : `\u001b[${index + 1}H\u001b[2K${row}`));
    this.#rows = rows;
    if (changes.some(Boolean)) this.terminal.write(BEGIN_FRAME + changes.join("") + END_FRAME);
  }

  /** Writes every row again, for when something else has changed the screen. */
  repaint(): void {
    this.paint(this.#rows.splice(0).join("\n"));
  }

  readonly close = (): void => {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    process.off("exit", this.close);
    this.terminal.write(LEAVE);
  };
}
