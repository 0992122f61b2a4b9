import type { SchemaReference } from "../client.js";
import { RegistryRefusal } from "../client.js";
import type { CompatibilityLevel } from "../levels.js";
import { versionsToCheck } from "../levels.js";
import type { SchemaSource } from "./schema-tasks.js";
import type { SchemaThread } from "./schema-thread.js";
import type { Store, StoredVersion, SubjectConfig } from "./store.js";

export interface Candidate {
  schema: string;
  references: SchemaReference[];
}

/** The subject under which the level of the whole registry is kept. */
export const GLOBAL = "";
const MAX_VERSION = 2 ** 31 - 1;
const LATEST = -1;

/** Confluent's rules for subjects and versions, with its error codes. One lives for one transaction. */
export class Registry {
  constructor(
    readonly store: Store,
    private readonly thread: SchemaThread,
  ) {}

  async versions(subject: string, deleted = false): Promise<StoredVersion[]> {
    const versions = (await this.store.versionsOf(subject)).filter((each) => deleted || !each.deleted);
    if (versions.length === 0) throw new RegistryRefusal(40401, `Subject '${subject}' not found.`);
    return versions;
  }

  async version(subject: string, wanted: string, deleted = false): Promise<StoredVersion> {
    const isLatest = wanted === "latest" || wanted === "-1";
    if (!isLatest && !(/^[1-9]\d*$/.test(wanted) && Number(wanted) <= MAX_VERSION)) {
      const allowed = `Allowed values are between [1, 2^31-1] and the string "latest"`;
      throw new RegistryRefusal(42202, `The specified version '${wanted}' is not a valid version id. ${allowed}`);
    }
    const found = (await this.versions(subject, deleted)).findLast(
      ({ version }) => isLatest || version === Number(wanted),
    );
    if (!found) throw new RegistryRefusal(40402, `Version ${wanted} not found.`);
    return found;
  }

  /** A deleted version's schema stays readable by its id, since messages still name it. */
  async withId(id: string): Promise<[StoredVersion, ...StoredVersion[]]> {
    const [first, ...others] = /^\d{1,9}$/.test(id) ? await this.store.versionsWithId(Number(id)) : [];
    if (!first) throw new RegistryRefusal(40403, `Schema ${id} not found`);
    return [first, ...others];
  }

  async withGuid(guid: string): Promise<StoredVersion> {
    const [found] = await this.store.versionsWithGuid(guid);
    if (!found) throw new RegistryRefusal(40403, `Schema ${guid} not found`);
    return found;
  }

  /** With its references written out in its text. */
  async resolved(stored: StoredVersion): Promise<StoredVersion> {
    if (stored.references.length === 0) return stored;
    return { ...stored, schema: await this.thread.run("resolve", await this.#source(stored)) };
  }

  async register(subject: string, candidate: Candidate): Promise<StoredVersion> {
    const source = await this.#source(candidate);
    const all = await this.store.versionsOf(subject);
    const same = await this.#among(notDeleted(all), source);
    if (same) return same;

    const { fingerprint, text } = await this.thread.run("examine", source, true);
    const problems = await this.#problems(subject, source, all);
    if (problems.length > 0) {
      const refusal = `Schema being registered is incompatible with an earlier schema for subject "${subject}"`;
      throw new RegistryRefusal(409, `${refusal}, details: [${problems.join("; ")}]`);
    }
    const id =
      (await this.store.idOf(fingerprint)) ??
      (await this.store.addSchema(fingerprint, { schema: text, references: source.references }));
    const version = (all.at(-1)?.version ?? 0) + 1;
    await this.store.addVersion(subject, version, id);
    return this.version(subject, String(version));
  }

  async lookUp(subject: string, candidate: Candidate, deleted: boolean): Promise<StoredVersion> {
    const versions = await this.versions(subject, deleted);
    const found = await this.#among(versions, await this.#source(candidate));
    if (!found) throw new RegistryRefusal(40403, "Schema not found");
    return found;
  }

  /** Against one version, or else against those that registering would check. */
  async test(subject: string, candidate: Candidate, version?: string): Promise<string[]> {
    const source = await this.#source(candidate);
    await this.thread.run("examine", source, true);
    const all = await this.store.versionsOf(subject);
    if (version === undefined) return this.#problems(subject, source, all);
    // Any schema can be a subject's first.
    if (version === "latest" && all.every(({ deleted }) => deleted)) return [];
    return this.#problems(subject, source, [await this.version(subject, version)]);
  }

  /** A subject's own settings, and the whole registry's for the rest. */
  async config(subject: string): Promise<SubjectConfig & { compatibility: CompatibilityLevel }> {
    return {
      compatibility: "BACKWARD",
      ...(await this.store.configOf(GLOBAL)),
      ...(await this.store.configOf(subject)),
    };
  }

  async deleteSubject(subject: string, permanently: boolean): Promise<number[]> {
    const all = await this.versions(subject, true);
    const live = notDeleted(all);
    if (permanently && live.length > 0) {
      throw new RegistryRefusal(40405, `Subject '${subject}' was not deleted first before being permanently deleted`);
    }
    if (!permanently && live.length === 0) {
      throw new RegistryRefusal(
        40404,
        `Subject '${subject}' was soft deleted. Set permanent=true to delete permanently`,
      );
    }
    await this.store.setConfig(subject, undefined);
    return this.#delete(subject, permanently ? all : live, permanently);
  }

  async deleteVersion(subject: string, wanted: string, permanently: boolean): Promise<number> {
    const found = await this.version(subject, wanted, permanently || /^\d+$/.test(wanted));
    const which = `Subject '${subject}' Version ${found.version}`;
    if (permanently && !found.deleted) {
      throw new RegistryRefusal(40407, `${which} was not deleted first before being permanently deleted`);
    }
    if (!permanently && found.deleted) {
      throw new RegistryRefusal(40406, `${which} was soft deleted. Set permanent=true to delete permanently`);
    }
    await this.#delete(subject, [found], permanently);
    const wasLast = !permanently && notDeleted(await this.store.versionsOf(subject)).length === 0;
    if (wasLast) await this.store.setConfig(subject, undefined);
    return found.version;
  }

  async #delete(subject: string, doomed: StoredVersion[], permanently: boolean): Promise<number[]> {
    for (const each of doomed) {
      if (!(await this.store.versionsReferringTo(each)).some(({ deleted }) => permanently || !deleted)) continue;
      throw new RegistryRefusal(42206, `One or more references exist to version ${each.version} of '${subject}'.`);
    }
    const versions = doomed.map(({ version }) => version);
    await this.store.deleteVersions(subject, versions, permanently);
    return versions;
  }

  /** Generated Java classes send a schema with its references written out, so that form finds it too. */
  async #among(versions: StoredVersion[], source: SchemaSource): Promise<StoredVersion | undefined> {
    const id = await this.store.idOf((await this.thread.run("examine", source, false)).fingerprint);
    const same = versions.findLast((each) => each.id === id);
    if (same || source.references.length > 0) return same;
    for (const each of versions.filter(({ references }) => references.length > 0).reverse()) {
      if (await this.thread.run("resolveAlike", source, await this.#source(each))) return each;
    }
    return undefined;
  }

  async #problems(subject: string, source: SchemaSource, versions: StoredVersion[]): Promise<string[]> {
    const { compatibility: level } = await this.config(subject);
    const problems: string[] = [];
    for (const each of versionsToCheck(level, notDeleted(versions))) {
      problems.push(...(await this.thread.run("compare", level, source, each.version, await this.#source(each))));
    }
    return problems.map((problem) => `${problem} (compatibility: ${level})`);
  }

  /** A reference to the latest version gets that version's number. */
  async #source(candidate: Candidate, seen = new Set<number>()): Promise<SchemaSource> {
    const source: SchemaSource = { schema: candidate.schema, references: [], referenced: [] };
    for (const { name, subject, version } of candidate.references) {
      const all = await this.store.versionsOf(subject);
      const found = version === LATEST ? notDeleted(all).at(-1) : all.find((each) => each.version === version);
      if (!found) {
        throw new RegistryRefusal(42201, `Invalid schema: '${subject}' has no version ${version} to refer to.`);
      }
      source.references.push({ name, subject, version: found.version });
      if (seen.has(found.id)) continue;
      source.referenced.push(...(await this.#source(found, seen.add(found.id))).referenced, found.schema);
    }
    return source;
  }
}

function notDeleted(versions: StoredVersion[]): StoredVersion[] {
  return versions.filter(({ deleted }) => !deleted);
}
