import type { Viewport } from "@xyflow/react";
import type { Box, Size } from "../../lineage/draw/layout.js";

/** At the least, a traced column's letters are 11 pixels high. */
const ZOOM = { readable: 0.85, most: 1.1 };
const MARGIN = 16;

/** Shows all these boxes if they can then be read. If not, it shows as many as fit around the chosen one. */
export function readableViewport(boxes: Box[], chosen: Box, canvas: Size): Viewport & { isWhole: boolean } {
  const spanOf = (start: "x" | "y", length: "width" | "height") => ({
    from: Math.min(...boxes.map((box) => box[start])),
    to: Math.max(...boxes.map((box) => box[start] + box[length])),
    room: canvas[length] - 2 * MARGIN,
    chosen: { from: chosen[start], length: chosen[length] },
  });
  const [across, down] = [spanOf("x", "width"), spanOf("y", "height")];
  const fitting = Math.min(...[across, down].map(({ from, to, room }) => room / (to - from)));
  const zoom = Math.min(Math.max(fitting, ZOOM.readable), ZOOM.most);
  const offsetOf = ({ from, to, room, chosen }: typeof across) => {
    const seen = room / zoom;
    // A card that is higher than the canvas is shown from its heading.
    const around = chosen.from - Math.max(0, (seen - chosen.length) / 2);
    const first = to - from <= seen ? (from + to - seen) / 2 : Math.min(Math.max(around, from), to - seen);
    return MARGIN - first * zoom;
  };
  return { x: offsetOf(across), y: offsetOf(down), zoom, isWhole: fitting >= ZOOM.readable };
}
