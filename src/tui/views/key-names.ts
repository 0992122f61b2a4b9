import type { Key } from "ink";

const NAMES: Partial<Record<keyof Key, string>> = {
  ...{ upArrow: "up", downArrow: "down", leftArrow: "left", rightArrow: "right" },
  ...{ pageUp: "pageup", pageDown: "pagedown", home: "home", end: "end" },
  // Most terminals send their backspace key as a delete.
  ...{ return: "enter", escape: "escape", backspace: "backspace", delete: "backspace" },
};
const CONTROLS: Record<string, string> = {
  ...{ "\r": "enter", "\n": "enter", "\t": "tab" },
  ...{ "\u007f": "backspace", "\u0003": "ctrl-c" },
};

/** The keys in one read from the terminal. Ink hands over several as one text when they are typed fast. */
export function keyNames(input: string, key: Key): string[] {
  if (key.tab) return [key.shift ? "shift-tab" : "tab"];
  const named = Object.entries(NAMES).find(([flag]) => key[flag as keyof Key]);
  if (named) return [named[1]];
  if (key.ctrl) return [`ctrl-${input}`];
  const typed = [...input].map((character) => CONTROLS[character] ?? character).filter((name) => !/\p{Cc}/u.test(name));
  // An escape that is quickly followed by a letter looks like Alt and that letter.
  return key.meta ? ["escape", ...typed] : typed;
}
