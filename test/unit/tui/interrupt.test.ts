import { expect, test } from "vitest";
import { releaseOrCancel } from "../../../src/cli/run/interrupt.js";

const step = { id: "1", kind: "hold", title: "Holding", at: "scenario.yaml:3" };

test.each([
  ["in a hold step lets the run finish", true],
  ["anywhere else cancels the run", false],
])("Ctrl-C %s", (_, isHolding) => {
  const interrupt = new AbortController();
  const { signal, release, onEvent } = releaseOrCancel(interrupt.signal, () => {});
  onEvent!({ type: "step-started", step: isHolding ? step : { ...step, kind: "submit" } });
  interrupt.abort();
  expect([release!.aborted, signal!.aborted]).toEqual([isHolding, !isHolding]);
});
