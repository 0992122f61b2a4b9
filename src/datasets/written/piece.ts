/** The least that `fresh` can delete or spare: a file, a folder, a topic's messages, or the rows of one transaction. */
export interface Piece {
  /** The same through whichever dataset the piece is seen. */
  address: string;
  /** Differs once someone has changed it. */
  stamp: string;
  /** What a report calls it. */
  label: string;
  /** False for what no reader takes for data: a folder, an empty file, or a hidden one such as `.gitkeep`. */
  isData: boolean;
  /** When its content was written, where moving it keeps that time. */
  writtenAtMs?: number;
  /** Pieces that have the same one make sense only together, as the files of a table's log do. */
  partOf?: string;
}

const LABELS_SHOWN = 3;

export function listLabels(labels: string[]): string {
  const more = labels.length > LABELS_SHOWN ? ` and ${labels.length - LABELS_SHOWN} more` : "";
  return labels.slice(0, LABELS_SHOWN).join(", ") + more;
}
