import { expect, test } from "vitest";
import { Screen } from "../../../src/tui/screen.js";
import { chart } from "../../../src/tui/views/chart.js";
import { labCli } from "../../support/lab.js";

test("a chart starts at zero, and tells little from nothing", () => {
  expect(chart([999, null, 0, 1, 50, 100], 5, 1)).toEqual({ lines: ["··▁▄█"], peak: 100 });
  expect(chart([25, 100], 3, 2).lines).toEqual(["  ▄", "·▃█"]);
});

test("only the rows that changed are written", () => {
  const written: string[] = [];
  const screen = new Screen({ columns: 10, rows: 3, write: (text: string) => written.push(text) } as never);
  screen.paint("one\ntwo\nthree");
  written.length = 0;
  screen.paint("one\ntwo\nthree");
  screen.paint("one\n2\nthree");
  expect(written).toEqual(["\u001b[?2026h\u001b[2H\u001b[2K2\u001b[?2026l"]);
  screen.close();
});

test("loading the commands loads neither Ink nor React", async () => {
  const { stderr } = await labCli(["--help"], { env: { NODE_DEBUG: "esm" } });
  expect(stderr).toContain("commands/up.js");
  expect(stderr).not.toMatch(/node_modules\/(ink|react)\/|src\/tui\//);
});
