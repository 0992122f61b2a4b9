/** Splits at spaces and removes quotes, and does no more: as Python's `shlex` does for pip, and Compose for a command. */
export function splitWords(text: string): string[] {
  const words = text.replaceAll("\\\n", "").match(/(?:[^\s"'\\]|\\.|"(?:[^"\\]|\\.)*"|'[^']*'|["'])+/gs) ?? [];
  return words.map((word) =>
    word.replace(
      /\\(.)|"((?:[^"\\]|\\.)*)"|'([^']*)'/gs,
      (_, escaped?: string, double?: string, single?: string) =>
        escaped ?? double?.replace(/\\(["\\$])/g, "$1") ?? single ?? "",
    ),
  );
}
