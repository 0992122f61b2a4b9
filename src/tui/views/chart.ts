const BLOCKS = " ▁▂▃▄▅▆▇█";

/** The latest values as bars from zero to their peak, newest at the right. Zero is a dot, so that it differs from little. */
export function chart(values: (number | null)[], width: number, height: number): { lines: string[]; peak: number } {
  const shown = width > 0 ? values.slice(-width).map((value) => value ?? 0) : [];
  const peak = Math.max(0, ...shown);
  // A tall chart leaves some air under the row above it.
  const tallest = height > 1 ? height * 8 - 4 : 8;
  const eighths = shown.map((value) => (value > 0 ? Math.max(1, Math.round((value / peak) * tallest)) : 0));
  const lines = Array.from({ length: height }, (_, row) => {
    const below = (height - 1 - row) * 8;
    const line = eighths.map((level) => BLOCKS[Math.max(0, Math.min(8, level - below))]).join("");
    return below === 0 ? line.padStart(width).replaceAll(" ", "·") : line.padStart(width);
  });
  return { lines, peak };
}
