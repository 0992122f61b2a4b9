import type { DatasetNode } from "../../lineage/model.js";

const STATES = {
  pass: ["✓", "good"],
  completed: ["✓", "good"],
  done: ["✓", "good"],
  fail: ["✗", "bad"],
  failed: ["✗", "bad"],
  same: ["✓", "good"],
  differs: ["≠", "bad"],
  undecided: ["!", "doubt"],
  error: ["!", "doubt"],
  abandoned: ["!", "doubt"],
  running: ["●", "busy"],
  skipped: ["–", "quiet"],
} as const;

export function State({ of }: { of: keyof typeof STATES }) {
  const [mark, tone] = STATES[of];
  return (
    <span className={`badge ${tone}`}>
      {mark} {of}
    </span>
  );
}

export function Kind({ of }: { of: DatasetNode["kind"] }) {
  return <span className={`badge kind-${of}`}>{of}</span>;
}
