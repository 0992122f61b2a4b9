export function figure(count: number): string {
  return count.toLocaleString("en-US");
}

export function counted(count: number, noun: string): string {
  return `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export function inSeconds(seconds: number): string {
  return `${seconds.toFixed(1)} s`;
}

export function oneLine(text: string, width = 72): string {
  const characters = [...text.trim().replace(/\s+/g, " ")];
  return characters.length > width ? `${characters.slice(0, width - 1).join("")}…` : characters.join("");
}

export function listed(items: readonly string[]): string {
  return items.length > 0 ? items.join(", ") : "none";
}
