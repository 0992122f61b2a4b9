export const code = (text: string): string => `\`${text}\``;

export function markdownTable(head: string[], rows: string[][]): string {
  const line = (cells: string[]) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
  return [head, head.map(() => "---"), ...rows].map(line).join("\n");
}

/** Descriptions in the source differ in their first letter and their last mark. */
export function asCell(description = ""): string {
  return description.replace(/^[a-z](?![\w.]*[:,./])/, (first) => first.toUpperCase()).replace(/\.$/, "");
}
