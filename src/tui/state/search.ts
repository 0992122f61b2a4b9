import type { Binding } from "./binding.js";

const LONGEST = 200;

/** What was typed after `/`. It is matched as plain text, in any case. */
export class Search {
  text = "";
  isOpen = false;

  constructor(private readonly onChange: () => void) {}

  matches(line: string): boolean {
    return !this.text || line.toLowerCase().includes(this.text.toLowerCase());
  }

  type(key: string): void {
    const characters = [...this.text];
    if (key === "enter" || key === "escape") this.isOpen = false;
    if (key === "escape" || key === "ctrl-u") this.text = "";
    if (key === "backspace") this.text = characters.slice(0, -1).join("");
    if ([...key].length === 1 && characters.length < LONGEST) this.text += key;
    this.onChange();
  }

  bindings(does: string): Binding[] {
    const open = (): void => {
      this.isOpen = true;
      this.type("ctrl-u");
    };
    const clear = { keys: ["escape"], does: "clear the search", hint: "clear", run: () => this.type("escape") };
    return [{ keys: ["/"], does, hint: "search", run: open }, ...(this.text ? [clear] : [])];
  }
}
