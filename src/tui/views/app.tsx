import { Box, useInput } from "ink";
import { type Row, rowWidth, span, wrapped } from "../row.js";
import type { Size } from "../screen.js";
import type { Dashboard } from "../state/dashboard.js";
import { type Dialog, keyLabel } from "../state/dialogs.js";
import { keyNames } from "./key-names.js";
import { LineageView } from "./lineage.js";
import { LogsView } from "./logs.js";
import { MetricsPanel } from "./metrics.js";
import { OverviewView } from "./overview.js";
import { inside, Panel, Rows } from "./panel.js";
import { ScenariosView } from "./scenarios.js";

const SMALLEST: Size = { width: 50, height: 12 };
const NOTICE_ROWS = 3;
const PHASES = { starting: span("◌ starting", "error"), up: span("● up", "pass"), down: span("✗ down", "fail") };

export function App({ dashboard, size, onRepaint }: { dashboard: Dashboard; size: Size; onRepaint(): void }) {
  useInput((input, key) => {
    for (const name of keyNames(input, key)) {
      if (name === "ctrl-l") onRepaint();
      else dashboard.press(name);
    }
    dashboard.changes.now();
  });
  const { width, height } = size;
  if (width < SMALLEST.width || height < SMALLEST.height) {
    return (
      <Rows width={width} rows={wrapped(span(`The dashboard needs ${SMALLEST.width}×${SMALLEST.height}.`), width)} />
    );
  }
  const footer = footerRows(dashboard, width);
  const body = { width, height: height - 1 - footer.length };
  return (
    <Box flexDirection="column">
      <Rows width={width} rows={[headerRow(dashboard, width)]} />
      <Box flexDirection="column" {...body}>
        <TabView dashboard={dashboard} {...body} />
        {dashboard.dialog && <DialogView dialog={dashboard.dialog} {...body} />}
      </Box>
      <Rows width={width} rows={footer} />
    </Box>
  );
}

function TabView({ dashboard, ...size }: { dashboard: Dashboard } & Size) {
  const { tab, tabs, connection, traffic } = dashboard;
  const [overview, metrics, scenarios, lineage, logs] = tabs;
  if (tab === metrics)
    return <MetricsPanel metrics={connection.metrics} status={traffic.status} cursor={metrics.cursor} {...size} />;
  if (tab === scenarios) return <ScenariosView tab={scenarios} {...size} />;
  if (tab === lineage) return <LineageView tab={lineage} {...size} />;
  if (tab === logs) return <LogsView tab={logs} {...size} />;
  return <OverviewView connection={connection} cursor={overview.cursor} traffic={traffic.status} {...size} />;
}

function DialogView({ dialog, ...size }: { dialog: Dialog } & Size) {
  const room = inside(size);
  const rows = dialog.rows.flatMap((row) => (row.length === 1 && row[0] ? wrapped(row[0], room.width) : [row]));
  const { shown, position } = dialog.cursor.view(rows, room.height);
  return (
    <Box position="absolute" {...size} alignItems="flex-end">
      <Panel title={dialog.title} rows={shown} position={position} width={size.width} height={shown.length + 2} />
    </Box>
  );
}

function headerRow({ tabs, tab: shown, connection }: Dashboard, width: number): Row {
  const names = tabs.flatMap((tab, index) =>
    tab === shown
      ? [span(`[${index + 1} ${tab.title}]`, "marked")]
      : [span(` ${index + 1}`, "accent"), span(` ${tab.title} `)],
  );
  const left = [span(" Lakelab ", "heading"), ...names];
  const right = [span(`${connection.services[0]?.endpoint ?? ""}  `, "quiet"), PHASES[connection.phase], span(" ")];
  return spread(left, rowWidth([...left, ...right]) < width ? right : right.slice(1), width);
}

function footerRows(dashboard: Dashboard, width: number): Row[] {
  const { notice, tab, dialog } = dashboard;
  if (tab.search?.isOpen && !dialog) return [[span(" Type to search. enter keeps it, esc clears it.", "quiet")]];
  if (notice && !dialog) {
    const text = ` ${notice.text.replace(/\s*\n\s*/g, " ")}`;
    return wrapped(span(text, notice.tone), width).slice(0, NOTICE_ROWS);
  }
  const hints = dashboard
    .bindings()
    .flatMap(({ keys: [key = ""], hint }) => (hint ? [[span(` ${keyLabel(key)}`, "accent"), span(` ${hint} `)]] : []));
  // Help and quit come last, and always stay.
  const always = dialog ? [] : hints.splice(-2).flat();
  while (rowWidth([...hints.flat(), ...always]) > width && hints.length > 0) hints.pop();
  return [spread(hints.flat(), always, width)];
}

function spread(left: Row, right: Row, width: number): Row {
  return [...left, span(" ".repeat(Math.max(0, width - rowWidth([...left, ...right])))), ...right];
}
