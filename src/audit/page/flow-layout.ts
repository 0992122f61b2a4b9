import type { PageStep } from "./model.js";

export interface StepBox {
  step: PageStep;
  x: number;
  y: number;
  width: number;
  /** The band of its rows, which runs straight down to the step that takes them. */
  band?: { x: number; top: number; bottom: number; width: number };
}

export const BOX = { width: 320, height: 44 };
const ROW_HEIGHT = 76;
const LANE_WIDTH = 52;
const BAND = { inset: 26, thinnest: 2, widest: 24 };

/**
 * A step to a row. The steps come each after its inputs, so those whose rows are not yet taken form a stack. A step is
 * indented by its place in that stack, and no band then crosses another, or a box.
 */
export function layOutFlow(steps: PageStep[]): { boxes: StepBox[]; width: number; height: number } {
  const most = Math.max(1, ...steps.map(({ rowsOut }) => rowsOut));
  const waiting: StepBox[] = [];
  const boxes = steps.map((step, row) => {
    const count = step.operator === "read" ? 0 : (step.inputs?.length ?? 1);
    const inputs = waiting.splice(Math.max(0, waiting.length - count));
    const box: StepBox = {
      step,
      x: waiting.length * LANE_WIDTH,
      y: row * ROW_HEIGHT,
      width: Math.max(BOX.width, inputs.length * LANE_WIDTH),
    };
    for (const input of inputs) {
      const width = Math.max(BAND.thinnest, (BAND.widest * input.step.rowsOut) / most);
      input.band = { x: input.x + BAND.inset, top: input.y + BOX.height, bottom: box.y, width };
    }
    waiting.push(box);
    return box;
  });
  return {
    boxes,
    width: Math.max(...boxes.map(({ x, width }) => x + width)),
    height: (steps.length - 1) * ROW_HEIGHT + BOX.height,
  };
}
