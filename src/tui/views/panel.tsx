import { Box, Text, type TextProps } from "ink";
import type { ReactElement } from "react";
import { fitted, type Row, rowWidth, type Span, span, type Tone } from "../row.js";
import type { Size } from "../screen.js";

const color = (name: string): TextProps => (process.env.NO_COLOR ? {} : { color: name });

const STYLES: Record<NonNullable<Tone>, TextProps> = {
  pass: color("green"),
  fail: color("red"),
  error: color("yellow"),
  accent: color("cyan"),
  skipped: { dimColor: true },
  quiet: { dimColor: true },
  heading: { bold: true },
  marked: { inverse: true, bold: true },
};

interface PanelProps extends Size {
  title: string;
  /** At the right of the top border. */
  aside?: Span;
  /** At the right of the bottom border: which part of a long list is shown. */
  position?: string;
  /** Takes the place of the position. */
  warning?: string;
  rows: Row[];
  /** The row that the keys act on. */
  chosen?: number;
  hasFocus?: boolean;
}

/** The room that a panel of this size has for its rows. */
export function inside({ width, height }: Size): Size {
  return { width: width - 4, height: height - 2 };
}

export function Panel({ title, aside, position, warning, rows, chosen, hasFocus = true, width, height }: PanelProps) {
  const tone = hasFocus ? "accent" : "quiet";
  const room = inside({ width, height });
  const border = (left: string, name: Span | undefined, note: Span | undefined, right: string): Row => {
    const first = fitted(name ? [span(" "), name] : [], width - 6).filter(({ text }) => text);
    const rest = width - 4 - rowWidth(first) - (name ? 1 : 0);
    const last = note?.text && rest > 8 ? [span(" "), ...fitted([note], rest - 3), span(" ")] : [];
    const line = `${name ? " " : ""}${"─".repeat(Math.max(0, rest - rowWidth(last)))}`;
    return [span(`${left}─`, tone), ...first, span(line, tone), ...last, span(`─${right}`, tone)];
  };
  const body = Array.from({ length: room.height }, (_, index): Row => {
    const row = fitted(rows[index] ?? [], room.width);
    const whole = [span(index === chosen ? "›" : " "), ...row, span(" ".repeat(room.width - rowWidth(row) + 1))];
    return index === chosen && hasFocus ? [span(whole.map(({ text }) => text).join(""), "marked")] : whole;
  });
  const top = border("╭", span(title, "heading"), aside, "╮");
  const bottom = border("╰", undefined, warning ? span(warning, "error") : span(position ?? "", "quiet"), "╯");
  const { color: borderColor, dimColor: borderDimColor } = STYLES[tone];
  // Ink's own borders have no titles, so it draws only the sides.
  return (
    <Box flexDirection="column" flexShrink={0} width={width}>
      <Rows width={width} rows={[top]} />
      <Box borderStyle="round" borderTop={false} borderBottom={false} {...{ borderColor, borderDimColor }}>
        <Rows width={width - 2} rows={body} />
      </Box>
      <Rows width={width} rows={[bottom]} />
    </Box>
  );
}

/** Every text reaches the terminal through here, and loses its control characters. */
export function Rows({ rows, width }: { rows: Row[]; width: number }) {
  const text = ({ text, tone }: Span, key: number): ReactElement => (
    <Text key={key} {...(tone && STYLES[tone])}>
      {text}
    </Text>
  );
  const line = (row: Row, key: number): ReactElement => <Text key={key}>{fitted(row, width).map(text)}</Text>;
  return (
    <Box flexDirection="column" flexShrink={0} width={width}>
      {rows.map(line)}
    </Box>
  );
}
