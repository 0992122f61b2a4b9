import { randomUUID } from "node:crypto";
import { rm } from "node:fs/promises";
import pLimit from "p-limit";
import { LabError, messageOf } from "../base/errors.js";
import type { WarehouseImport } from "./import.js";

export interface Upload {
  id: string;
  state: "waiting" | "running" | "done" | "failed";
  result?: WarehouseImport;
  error?: { code: string; message: string; hint?: string };
}

export const UPLOAD_LIMITS = { bytes: 256 * 1024 * 1024, files: 2000, unfinished: 8, remembered: 20 } as const;

/** Imports uploaded folders one after another, and remembers how the last few went. */
export class Uploads {
  readonly #uploads = new Map<string, Upload>();
  readonly #inTurn = pLimit(1);

  get isFull(): boolean {
    return this.#inTurn.activeCount + this.#inTurn.pendingCount >= UPLOAD_LIMITS.unfinished;
  }

  find(id: string): Upload | undefined {
    return this.#uploads.get(id);
  }

  /** The folder is deleted afterwards. */
  add(folder: string, importFolder: () => Promise<WarehouseImport>): Upload {
    const upload: Upload = { id: randomUUID(), state: "waiting" };
    this.#uploads.set(upload.id, upload);
    for (const id of [...this.#uploads.keys()].slice(0, -UPLOAD_LIMITS.remembered)) this.#uploads.delete(id);
    void this.#inTurn(async () => {
      upload.state = "running";
      const ending = await importFolder().then((result) => ({ state: "done", result }), failure);
      await rm(folder, { recursive: true, force: true }).catch(() => {});
      Object.assign(upload, ending);
    });
    return upload;
  }
}

function failure(error: unknown): Partial<Upload> {
  const { code = "internal", hint = undefined } = error instanceof LabError ? error : {};
  return { state: "failed", error: { code, message: messageOf(error), hint } };
}
