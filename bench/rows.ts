export type Row = [measure: string, lab: string, baseline: string, ratio: string, target: string, isMet: boolean];

const seconds = (value: number): string => `${value.toFixed(value < 1 ? 3 : 1)} s`;
export const megabytes = (bytes: number): string => `${Math.round(bytes / 1e6)} MB`;
export const times = (ratio: number): string => `${ratio.toFixed(2)}×`;

export function faster(measure: string, lab: number, baseline: number, target: number): Row {
  const ratio = baseline / lab;
  return [measure, seconds(lab), seconds(baseline), `${times(ratio)} faster`, `≥ ${target}×`, ratio >= target];
}

export function within(measure: string, lab: number, baseline: number, target: number, show = seconds): Row {
  return [measure, show(lab), show(baseline), times(lab / baseline), `≤ ${target}×`, lab / baseline <= target];
}

/** For what should stay flat. */
export function growth(measure: string, later: number, earlier: number, show: (value: number) => string): Row {
  return within(measure, later, earlier, 1.1, show);
}

export function memory(measure: string, bytes: number, targetMb: number): Row {
  return [`memory (PSS) of ${measure}`, megabytes(bytes), "", "", `≤ ${targetMb} MB`, bytes / 1e6 <= targetMb];
}
