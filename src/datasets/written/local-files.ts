import { lstat, readdir, rmdir, unlink } from "node:fs/promises";
import { basename, join } from "node:path";
import { hasErrorCode } from "../../base/errors.js";
import type { Piece } from "./piece.js";

const FOLDER = "folder";

/** The folder and all that is in it. A link inside is a piece itself, and is never followed. */
export async function localPieces(root: string): Promise<Piece[]> {
  const pieces: Piece[] = [];
  const visit = async (path: string, partOf?: string): Promise<void> => {
    const address = join(root, path);
    const found = await lstat(address, { bigint: true }).catch(ifGone);
    if (!found) return;
    if (path && !found.isDirectory()) {
      const isData = found.size > 0 && !basename(path).startsWith(".");
      pieces.push({
        address,
        stamp: `${found.size} ${found.mtimeNs}`,
        label: path,
        isData,
        partOf,
        writtenAtMs: Number(found.mtimeMs),
      });
      return;
    }
    if (found.isDirectory()) pieces.push({ address, stamp: FOLDER, label: path, isData: false });
    const names = (await readdir(address).catch(ifGone)) ?? [];
    await Promise.all(names.map((name) => visit(join(path, name), partOf ?? (path || undefined))));
  };
  await visit("");
  return pieces.sort((a, b) => (a.address < b.address ? -1 : 1));
}

/** A folder among the pieces stays while it holds anything else. */
export async function removeLocalPieces(pieces: Piece[]): Promise<void> {
  await Promise.all(pieces.filter(({ stamp }) => stamp !== FOLDER).map(({ address }) => unlink(address).catch(ifGone)));
  const folders = pieces.filter(({ stamp }) => stamp === FOLDER).map(({ address }) => address);
  for (const folder of folders.sort((a, b) => b.length - a.length)) {
    await rmdir(folder).catch((error: unknown) => hasErrorCode(error, "ENOTEMPTY", "EEXIST") || ifGone(error));
  }
}

function ifGone(error: unknown): undefined {
  if (!hasErrorCode(error, "ENOENT")) throw error;
}
