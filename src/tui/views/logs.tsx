import { oneLine } from "../../lineage/draw/text.js";
import { figure } from "../../scenario/report/wording.js";
import { broken, fitted, type Row, rowWidth, span } from "../row.js";
import type { Size } from "../screen.js";
import type { LogsTab } from "../state/logs.js";
import { marking, searchLabel } from "./matches.js";
import { inside, Panel, Rows } from "./panel.js";

/** A longer line is cut, so that one line cannot fill the screen. */
const ROWS_PER_LINE = 8;

export function LogsView({ tab, width, height }: { tab: LogsTab } & Size) {
  const size = { width, height: height - 1 };
  const room = inside(size);
  const { search, source, isFollowing } = tab;
  const { lines, end } = tab.found;
  const fill = (candidates: string[]): Row[][] => {
    const taken: Row[][] = [];
    for (const line of candidates) {
      if (taken.flat().length >= room.height) break;
      taken.push(lineRows(line, search.text, room.width));
    }
    return taken;
  };
  const shown = fill(lines.slice(Math.max(0, end - room.height), end).reverse()).reverse();
  const first = isFollowing ? shown : fill(lines.slice(0, room.height));
  tab.page = { shown: shown.length, atStart: first.length - (first.flat().length > room.height ? 1 : 0) };
  const nothing = search.text ? "No line holds that." : "Nothing has been logged yet.";
  return (
    <>
      <Rows width={width} rows={[sourcesRow(tab, width)]} />
      <Panel
        title={source.label}
        aside={searchLabel(search)}
        rows={shown.length > 0 ? shown.flat().slice(-room.height) : [[span(nothing, "quiet")]]}
        position={isFollowing ? "following" : `held at line ${figure(end)} of ${figure(lines.length)}`}
        {...size}
      />
    </>
  );
}

function lineRows(line: string, searched: string, width: number): Row[] {
  const text = oneLine(line.slice(0, width * ROWS_PER_LINE * 2).replaceAll("\t", "    "));
  const tone = /\b(ERROR|FATAL|PANIC)\b/.test(text) ? "fail" : /\bWARN(ING)?\b/.test(text) ? "error" : undefined;
  return broken(fitted(marking(text, searched, "marked", tone), width * ROWS_PER_LINE), width, ROWS_PER_LINE);
}

/** As many names as fit, the chosen one among them. */
function sourcesRow({ sources, source }: LogsTab, width: number): Row {
  const names = sources.map(({ label, file }) =>
    file === source.file ? span(`[${label}]`, "marked") : span(` ${label} `),
  );
  const chosen = sources.findIndex(({ file }) => file === source.file);
  let first = 0;
  while (first < chosen && rowWidth(names.slice(first, chosen + 2)) > width - 3) first++;
  return [span(first > 0 ? " …" : " ", "quiet"), ...names.slice(first)];
}
