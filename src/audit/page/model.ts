import type { Audit } from "../audit.js";
import type { AuditFinding } from "../findings.js";

/** All that an audit's page shows. It is stored with the run, so later releases must still be able to draw it. */
export interface AuditPage extends Pick<Audit, "verdict" | "inputs" | "outputs" | "branches" | "untested" | "trials"> {
  name: string;
  /** The findings, then the warnings. */
  findings: PageFinding[];
  writes: PageWrite[];
}

export interface PageFinding extends AuditFinding {
  meaning: string;
  isWarning: boolean;
  /** Some write has its line, and shows it there. */
  isInCode: boolean;
}

/** The steps that lead to one write, each after its inputs, and their code as it was when the job was audited. */
export interface PageWrite {
  steps: PageStep[];
  code: { file: string; lines: PageLine[] }[];
}

/** Here and in a line, `findings` are places in the page's list. */
export type PageStep = Audit["flow"][number] & { findings: number[] };

export interface PageLine {
  number: number;
  text: string;
  hasStep: boolean;
  findings: number[];
}
