import { join } from "node:path";
import type { Client } from "minio";
import pLimit from "p-limit";
import { allOver } from "../../base/wait.js";
import { s3Client } from "../../lab/clients.js";
import { BUCKETS, type S3Endpoint } from "../../lab/endpoints.js";
import { ensureBucket, isMissingInS3, removePrefix, splitUri } from "../../services/s3/buckets.js";
import type { Allowance } from "../allowance.js";
import type { Restore, SandboxStore } from "../snapshot.js";
import type { ObjectOrigin } from "./origin.js";

/** What an object counts for at least, so that the limit also bounds their number. */
const LEAST_BYTES = 16 * 1024;
/** To show that a folder is there, an object of it up to this size is copied. A larger one gives way to a marker. */
const WITNESS_BYTES = 2 ** 20;
const KEPT_HEADERS = /^(content-(type|encoding)$|x-amz-meta-)/;

/** The sandbox's S3. An object of the user's is copied there when a client first asks for it. An id is `bucket/key`. */
export class ObjectCopies implements SandboxStore {
  /** The objects that clients have written or deleted. Whoever wants to know clears it first. */
  readonly touched = new Set<string>();
  readonly #client: Client;
  readonly #inTurn = pLimit(8);
  #buckets = new Map<string, Promise<void>>();
  /** The objects for which the user's S3 is no longer asked: they are copied, absent there, or written by a job. */
  #settled = new Map<string, Promise<void>>();
  /** Folders that were emptied without being copied. */
  #hidden: string[] = [];
  /** The ETag of each copy. */
  readonly #copied = new Map<string, string>();
  /** When the user's object was written. */
  readonly #times = new Map<string, Date>();
  /** Undefined until someone uses S3. */
  #started: Promise<unknown> | undefined;

  constructor(
    readonly own: S3Endpoint,
    private readonly whenReady: () => Promise<unknown>,
    private readonly origin: ObjectOrigin | undefined,
    private readonly allowance: Allowance,
  ) {
    this.#client = s3Client(own);
  }

  /** Waits only for the first start. While a fault has S3 away later, its clients must notice. */
  async start(): Promise<void> {
    this.#started ??= this.whenReady();
    await this.#started;
  }

  async needBuckets(): Promise<void> {
    await Promise.all(((await this.origin?.buckets()) ?? []).map((bucket) => this.needBucket(bucket)));
  }

  needBucket(bucket: string): Promise<void> {
    return once(this.#buckets, bucket, async () => {
      if (await this.origin?.hasBucket(bucket)) await ensureBucket(this.own, bucket);
    });
  }

  async needObject(bucket: string, key: string): Promise<void> {
    await this.needBucket(bucket);
    const size = this.#isOpen(`${bucket}/${key}`) ? await this.origin?.sizeOf(bucket, key) : undefined;
    await this.#copy(bucket, key, size === undefined ? [] : [[key, size]]);
    await this.#settled.get(`${bucket}/${key}`);
  }

  async needListing(bucket: string, prefix: string, isDeep: boolean): Promise<void> {
    if (!this.origin || this.#isHidden(`${bucket}/${prefix}`)) return;
    const { objects, folders } = await this.origin.list(bucket, prefix, isDeep);
    await this.#copy(bucket, prefix, [...objects]);
    await Promise.all(folders.map((folder) => this.needFolder(bucket, folder)));
  }

  async needFolder(bucket: string, folder: string): Promise<void> {
    const [witness] = (await this.#uncopiedIn(bucket, folder)).sort(([, a], [, b]) => a - b);
    if (!witness) return;
    if (witness[1] <= WITNESS_BYTES) await this.#copy(bucket, folder, [witness]);
    else await this.#client.putObject(bucket, folder, "");
  }

  /** For objects that are about to be written or deleted, whatever they held. */
  async replace(bucket: string, keys: string[]): Promise<void> {
    for (const key of keys) this.touched.add(`${bucket}/${key}`);
    await Promise.all(keys.map((key) => once(this.#settled, `${bucket}/${key}`, async () => {})));
  }

  /** For an object that is still an untouched copy, the time of its original. */
  originalTime(bucket: string, key: string, etag = ""): Date | undefined {
    const id = `${bucket}/${key}`;
    return this.#copied.get(id) === etag.replaceAll('"', "") ? this.#times.get(id) : undefined;
  }

  /** Whether something in this folder has been copied, because a job read it or listed the folder above. */
  hasCopied(uri: string): boolean {
    const { bucket, key } = splitUri(uri);
    return [...this.#copied.keys()].some((id) => id.startsWith(`${bucket}/${key}/`));
  }

  /** Whether a folder holds anything, copied or not. */
  async holds(uri: string): Promise<boolean> {
    await this.start();
    const { bucket, key } = splitUri(uri);
    const folder = key && `${key}/`;
    if ((await this.#uncopiedIn(bucket, folder)).some(([, size]) => size > 0)) return true;
    for await (const { size } of this.#list(bucket, folder, true)) if (size > 0) return true;
    return false;
  }

  async empty(uri: string): Promise<void> {
    const { bucket, key } = splitUri(uri);
    this.#hidden.push(`${bucket}/${key && `${key}/`}`);
    await this.start();
    await this.needBucket(bucket);
    await this.#tidy(bucket, key && `${key}/`, new Map());
  }

  async snapshot(folder: string): Promise<Restore> {
    const [buckets, settled, hidden] = [new Map(this.#buckets), new Map(this.#settled), [...this.#hidden]];
    const wasUsed = Boolean(await this.#started?.then(() => true));
    const made = wasUsed ? (await this.#client.listBuckets()).map(({ name }) => name) : [...BUCKETS];
    const written = new Map<string, { etag: string; file: string }>();
    const copies = new Set<string>();
    for (const bucket of wasUsed ? made : []) {
      for await (const { name, etag } of this.#list(bucket, "", true)) {
        const [id, file] = [`${bucket}/${name}`, join(folder, `object-${written.size}`)];
        if (this.#copied.get(id) === etag) copies.add(id);
        else if (!name.endsWith("/")) {
          await this.#client.fGetObject(bucket, name, file);
          written.set(id, { etag, file });
        }
      }
    }
    return async () => {
      if (!this.#started) return;
      await this.#started;
      await Promise.allSettled(this.#settled.values());
      this.#hidden = [...hidden];
      // An untouched copy stays. One that was changed is copied again when it is next asked for.
      const isWanted = (id: string) => copies.has(id) || !(settled.has(id) || this.#isHidden(id));
      const wanted = new Map([...this.#copied].filter(([id]) => isWanted(id)));
      for (const [id, { etag }] of written) wanted.set(id, etag);
      const present = new Set<string>();
      for (const { name } of await this.#client.listBuckets()) {
        for (const id of await this.#tidy(name, "", wanted)) present.add(id);
        if (!made.includes(name) && !(await this.origin?.hasBucket(name))) await this.#client.removeBucket(name);
      }
      for (const bucket of made) await ensureBucket(this.own, bucket);
      for (const [id, kept] of [...written].filter(([each]) => !present.has(each))) {
        const { bucket, key } = splitUri(id);
        kept.etag = (await this.#client.fPutObject(bucket, key, kept.file)).etag;
      }
      this.#buckets = new Map(buckets);
      const stays = [...[...settled.keys()].filter((id) => !copies.has(id)), ...present];
      this.#settled = new Map(stays.map((id) => [id, Promise.resolve()]));
    };
  }

  async #copy(bucket: string, what: string, objects: [key: string, size: number][]): Promise<void> {
    const open = objects.filter(([key]) => this.#isOpen(`${bucket}/${key}`));
    this.allowance.spend(
      `s3://${bucket}/${what}`,
      open.map(([key, size]) => [`s3://${bucket}/${key}`, Math.max(size, LEAST_BYTES)]),
    );
    const copyOne = async (key: string) => {
      const found = key.endsWith("/") ? undefined : await this.origin?.open(bucket, key);
      if (!found) return;
      const kept = Object.fromEntries(Object.entries(found.headers).filter(([name]) => KEPT_HEADERS.test(name)));
      const size = Number(found.headers["content-length"]);
      // The client never reads an empty object's stream, whose open connection would keep the command from ending.
      const { etag } = await this.#client
        .putObject(bucket, key, found.content, size, kept)
        .finally(() => found.content.destroy());
      this.#copied.set(`${bucket}/${key}`, etag);
      this.#times.set(`${bucket}/${key}`, new Date(found.headers["last-modified"] ?? Date.now()));
    };
    for (const [key] of open) once(this.#settled, `${bucket}/${key}`, () => this.#inTurn(copyOne, key)).catch(() => {});
    await allOver(objects.map(([key]) => this.#settled.get(`${bucket}/${key}`)));
  }

  /** Deletes all under a folder but the objects with the wanted ETags, and gives the ids of those that stay. */
  async #tidy(bucket: string, folder: string, wanted: Map<string, string>): Promise<string[]> {
    const inside = [...wanted].filter(([id]) => id.startsWith(`${bucket}/${folder}`));
    if (folder && inside.length === 0) return removePrefix(this.own, `${bucket}/${folder}`).then(() => []);
    const [staying, doomed, folders]: [string[], string[], string[]] = [[], [], []];
    for await (const { name, prefix, etag } of this.#list(bucket, folder, false)) {
      if (prefix) folders.push(prefix);
      else if (wanted.get(`${bucket}/${name}`) === etag) staying.push(`${bucket}/${name}`);
      else if (name !== folder) doomed.push(name);
    }
    if (doomed.length > 0) await this.#client.removeObjects(bucket, doomed);
    return [
      ...staying,
      ...(await Promise.all(folders.map((each) => this.#tidy(bucket, each, new Map(inside))))).flat(),
    ];
  }

  async *#list(bucket: string, prefix: string, isDeep: boolean) {
    try {
      yield* this.#client.listObjectsV2(bucket, prefix, isDeep);
    } catch (error) {
      if (!isMissingInS3(error)) throw error;
    }
  }

  async #uncopiedIn(bucket: string, folder: string): Promise<[key: string, size: number][]> {
    if (!this.origin || this.#isHidden(`${bucket}/${folder}`)) return [];
    const objects = [...(await this.origin.someIn(bucket, folder))].filter(([key]) => !key.endsWith("/"));
    // One that is on its way is about to show the folder.
    await Promise.allSettled(objects.map(([key]) => this.#settled.get(`${bucket}/${key}`)));
    return objects.filter(([key]) => this.#isOpen(`${bucket}/${key}`));
  }

  #isOpen(id: string): boolean {
    return !this.#settled.has(id) && !this.#isHidden(id);
  }

  #isHidden(id: string): boolean {
    return this.#hidden.some((folder) => id.startsWith(folder));
  }
}

/** Work that fails is forgotten, so that it is done again when S3 is back after a fault. */
function once(done: Map<string, Promise<void>>, id: string, work: () => Promise<void>): Promise<void> {
  const forget = (error: unknown) => {
    done.delete(id);
    throw error;
  };
  if (!done.has(id)) done.set(id, work().catch(forget));
  return done.get(id) as Promise<void>;
}
