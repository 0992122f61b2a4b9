import { median, type Samples } from "./measure.js";

export type Row = [measure: string, lab: string, baseline: string, ratio: string, target: string, isMet: boolean];
type Show = (value: number) => string;

const seconds: Show = (value) => `${value.toFixed(value < 1 ? 3 : 1)} s`;
export const megabytes: Show = (bytes) => `${Math.round(bytes / 1e6)} MB`;
const times: Show = (ratio) => `${ratio.toFixed(2)}×`;

export function faster(measure: string, lab: Samples, baseline: Samples, target: number): Row {
  const { ratio, text } = compare(baseline, lab, " faster");
  return [measure, summary(lab, seconds), summary(baseline, seconds), text, `≥ ${target}×`, ratio >= target];
}

export function within(measure: string, lab: Samples, baseline: Samples, target: number, show = seconds): Row {
  const { ratio, text } = compare(lab, baseline);
  return [measure, summary(lab, show), summary(baseline, show), text, `≤ ${target}×`, ratio <= target];
}

/** For what is counted per second. */
export function rate(measure: string, lab: Samples, baseline: Samples, target: number): Row {
  const show: Show = (value) => `${Math.round(value)}/s`;
  const { ratio, text } = compare(lab, baseline);
  return [measure, summary(lab, show), summary(baseline, show), text, `≥ ${target}×`, ratio >= target];
}

/** For what should stay flat. */
export function growth(measure: string, later: Samples, earlier: Samples, show: Show): Row {
  return within(measure, later, earlier, 1.1, show);
}

export function memory(measure: string, bytes: number, targetMb: number): Row {
  return [`memory (PSS) of ${measure}`, megabytes(bytes), "", "", `≤ ${targetMb} MB`, bytes / 1e6 <= targetMb];
}

/** The ratio of the medians. Its range is that of the rounds' own ratios, since a round's two samples share its machine. */
function compare(above: Samples, below: Samples, word = ""): { ratio: number; text: string } {
  const ratio = median(above) / median(below);
  const ratios = above.slice(0, below.length).map((value, round) => value / (below[round] ?? Number.NaN));
  return { ratio, text: `${times(ratio)}${word}${range(ratios, times)}` };
}

function summary(samples: Samples, show: Show): string {
  return `${show(median(samples))}${range(samples, show)}`;
}

function range(samples: Samples, show: Show): string {
  return samples.length > 1 ? ` (${show(Math.min(...samples))} to ${show(Math.max(...samples))})` : "";
}
