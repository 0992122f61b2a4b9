import { createHash } from "node:crypto";
import { createWriteStream, existsSync } from "node:fs";
import { mkdir, mkdtemp, rm } from "node:fs/promises";
import { dirname, extname, join, relative } from "node:path";
import { pipeline } from "node:stream/promises";
import multipart from "@fastify/multipart";
import type { FastifyInstance, FastifyRequest } from "fastify";
import { LabError, UsageError } from "../../base/errors.js";
import { findJsonFiles } from "../../lineage/files/find-files.js";
import { DIALECTS } from "../../warehouse/dialect.js";
import type { ImportOptions } from "../../warehouse/import.js";
import { checkServer } from "../../warehouse/place.js";
import { warehouseFormsIn } from "../../warehouse/recognise.js";
import { UPLOAD_LIMITS, Uploads } from "../../warehouse/uploads.js";
import type { ServerContext } from "../context.js";

const MAX_FOLDER_DEPTH = 8;
// A name may have 255 bytes, and on macOS a whole path 1,024.
const MAX_NAME_BYTES = { file: 255, folder: 80 };
const NAMES_SHOWN = 3;

export default async function (app: FastifyInstance, { lab, database, whenReady, stopping }: ServerContext) {
  const uploads = new Uploads();
  const limits = {
    files: UPLOAD_LIMITS.files,
    parts: UPLOAD_LIMITS.files + 10,
    fileSize: UPLOAD_LIMITS.bytes,
    fieldSize: 1000,
  };
  await app.register(multipart, { preservePath: true, limits });

  app.post("/api/v1/uploads", async (request, reply) => {
    if (!request.isMultipart()) throw new UsageError("upload-form", "Send the files as multipart/form-data.");
    if (Number(request.headers["content-length"]) > UPLOAD_LIMITS.bytes) throw tooLarge();
    if (uploads.isFull) throw new LabError("upload-busy", `${UPLOAD_LIMITS.unfinished} uploads are waiting already.`);
    const folder = await mkdtemp(join(lab.home.temp, "upload-"));
    try {
      const options = optionsOf(await receive(request, folder));
      const upload = uploads.add(folder, async () => {
        await whenReady;
        const { importWarehouse } = await import("../../warehouse/import.js");
        const result = await importWarehouse(lab, database, { ...options, paths: [folder], signal: stopping });
        return { ...result, notes: [...result.notes, ...(await notesOnJson(folder))] };
      });
      return reply.code(202).header("location", `/api/v1/uploads/${upload.id}`).send(upload);
    } catch (error) {
      await rm(folder, { recursive: true, force: true });
      throw (error as { statusCode?: number }).statusCode === 413 ? tooLarge() : error;
    }
  });

  app.get<{ Params: { id: string } }>("/api/v1/uploads/:id", async ({ params }, reply) => {
    const unknown = {
      code: "no-such-upload",
      message: "There is no such upload. Uploads are forgotten when the lab stops.",
    };
    return uploads.find(params.id) ?? reply.code(404).send(unknown);
  });
}

/** Saves the files, and gives the form's other fields. */
async function receive(request: FastifyRequest, folder: string): Promise<Map<string, string>> {
  const fields = new Map<string, string>();
  let [files, bytes] = [0, 0];
  async function* counted(chunks: AsyncIterable<Buffer>) {
    for await (const chunk of chunks) {
      bytes += chunk.length;
      if (bytes >= UPLOAD_LIMITS.bytes) throw tooLarge();
      yield chunk;
    }
  }
  for await (const part of request.parts()) {
    if (part.type === "field") {
      fields.set(part.fieldname, String(part.value));
      continue;
    }
    const path = await freePath(folder, part.filename, ++files);
    await pipeline(part.file, counted, createWriteStream(path));
  }
  if (files === 0) throw new UsageError("upload-empty", "The upload has no files.");
  return fields;
}

/** Keeps the sender's folders, which messages show, but never leaves `folder` or overwrites a file. */
async function freePath(folder: string, sentName: string | undefined, nth: number): Promise<string> {
  const kept = (sentName ?? "")
    // First, since dots with a control character between them would otherwise become "..".
    .replace(/\p{Cc}/gu, "")
    .split(/[/\\]/)
    .filter((name) => !/^\.{0,2}$/.test(name))
    .slice(-MAX_FOLDER_DEPTH)
    .map((name, index, all) => shortened(name, MAX_NAME_BYTES[index === all.length - 1 ? "file" : "folder"]));
  const wanted = join(folder, ...kept);
  const isFree =
    !existsSync(wanted) &&
    (await mkdir(dirname(wanted), { recursive: true }).then(
      () => true,
      () => false,
    ));
  return isFree ? wanted : join(await mkdtemp(join(folder, `${nth}-`)), kept.at(-1) ?? "file");
}

/** Keeps the ending, which tells the file's form, and keeps names apart that differ only in the part that is cut. */
function shortened(name: string, maxBytes: number): string {
  if (Buffer.byteLength(name) <= maxBytes) return name;
  const ending = `~${createHash("sha256").update(name).digest("hex").slice(0, 8)}${extname(name).slice(0, 16)}`;
  const { read } = new TextEncoder().encodeInto(name, new Uint8Array(maxBytes - Buffer.byteLength(ending)));
  return name.slice(0, read) + ending;
}

async function notesOnJson(folder: string): Promise<string[]> {
  const names = (await findJsonFiles([folder])).map(({ path }) => relative(folder, path));
  if (names.length === 0 || (await warehouseFormsIn(folder)).has("dbt")) return [];
  const more = names.length > NAMES_SHOWN ? ` and ${names.length - NAMES_SHOWN} more` : "";
  const shown = names.slice(0, NAMES_SHOWN).join(", ") + more;
  return [
    `An upload takes only warehouse metadata, so it skipped ${shown}. \`lab lineage import\` loads OpenLineage events.`,
  ];
}

function optionsOf(fields: Map<string, string>): Omit<ImportOptions, "paths"> {
  const [asked, server, database] = ["dialect", "server", "database"].map((name) => fields.get(name) || undefined);
  const dialect = DIALECTS.find((known) => known === asked);
  if (asked && !dialect) throw new UsageError("bad-option", `The dialect must be ${DIALECTS.join(" or ")}.`);
  checkServer(server);
  return { dialect, server, database };
}

function tooLarge(): Error {
  const most = `${UPLOAD_LIMITS.bytes / 2 ** 20} MiB in ${UPLOAD_LIMITS.files} files`;
  const message = `An upload may hold ${most}. \`lab lineage import\` takes more.`;
  return Object.assign(new Error(message), { code: "upload-size", statusCode: 413 });
}
