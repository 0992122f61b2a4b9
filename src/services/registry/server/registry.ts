import type { Type } from "avsc";
import { messageOf } from "../../../base/errors.js";
import { parseAvro } from "../avro/schema.js";
import type { SchemaReference } from "../client.js";
import { RegistryRefusal } from "../client.js";
import type { CompatibilityLevel } from "../levels.js";
import type { EarlierSchema } from "./compatibility.js";
import { incompatibilities, versionsToCheck } from "./compatibility.js";
import { fingerprintOf } from "./fingerprint.js";
import type { Store, StoredVersion } from "./store.js";

export interface Candidate {
  schema: string;
  references: SchemaReference[];
}

/** The subject under which the level of the whole registry is kept. */
export const GLOBAL = "";
const MAX_VERSION = 2 ** 31 - 1;

/** Confluent's rules for subjects and versions, with its error codes. One lives for one transaction. */
export class Registry {
  constructor(readonly store: Store) {}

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

  async register(subject: string, candidate: Candidate): Promise<StoredVersion> {
    const type = await this.#parse(candidate);
    const fingerprint = fingerprintOf(candidate.schema, candidate.references);
    const known = await this.store.idOf(fingerprint);
    const all = await this.store.versionsOf(subject);
    const same = all.find(({ id, deleted }) => id === known && !deleted);
    if (same) return same;

    const problems = await this.#problems(subject, type, all);
    if (problems.length > 0) {
      const refusal = `Schema being registered is incompatible with an earlier schema for subject "${subject}"`;
      throw new RegistryRefusal(409, `${refusal}, details: [${problems.join("; ")}]`);
    }
    const id = known ?? (await this.store.addSchema(fingerprint, { ...candidate, schema: compact(candidate.schema) }));
    const version = (all.at(-1)?.version ?? 0) + 1;
    await this.store.addVersion(subject, version, id);
    return this.version(subject, String(version));
  }

  async lookUp(subject: string, candidate: Candidate, deleted: boolean): Promise<StoredVersion> {
    const versions = await this.versions(subject, deleted);
    await this.#parse(candidate);
    const known = await this.store.idOf(fingerprintOf(candidate.schema, candidate.references));
    const found = versions.findLast(({ id }) => id === known);
    if (!found) throw new RegistryRefusal(40403, "Schema not found");
    return found;
  }

  /** Against one version, or else against those that registering would check. */
  async test(subject: string, candidate: Candidate, version?: string): Promise<string[]> {
    const type = await this.#parse(candidate);
    const all = await this.store.versionsOf(subject);
    if (version === undefined) return this.#problems(subject, type, all);
    // Any schema can be a subject's first.
    if (version === "latest" && all.every(({ deleted }) => deleted)) return [];
    return this.#problems(subject, type, [await this.version(subject, version)]);
  }

  async level(subject: string): Promise<CompatibilityLevel> {
    return (await this.store.levelOf(subject)) ?? (await this.store.levelOf(GLOBAL)) ?? "BACKWARD";
  }

  async deleteSubject(subject: string, permanently: boolean): Promise<number[]> {
    const all = await this.versions(subject, true);
    const live = all.filter(({ deleted }) => !deleted);
    if (permanently && live.length > 0) {
      throw new RegistryRefusal(40405, `Subject '${subject}' was not deleted first before being permanently deleted`);
    }
    if (!permanently && live.length === 0) {
      throw new RegistryRefusal(
        40404,
        `Subject '${subject}' was soft deleted. Set permanent=true to delete permanently`,
      );
    }
    await this.store.setLevel(subject, undefined);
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

  async #problems(subject: string, type: Type, versions: StoredVersion[]): Promise<string[]> {
    const level = await this.level(subject);
    const earlier: EarlierSchema[] = [];
    for (const each of versionsToCheck(
      level,
      versions.filter(({ deleted }) => !deleted),
    )) {
      earlier.push({ version: each.version, type: await this.#parse(each) });
    }
    return incompatibilities(level, type, earlier).map((problem) => `${problem} (compatibility: ${level})`);
  }

  async #parse({ schema, references }: Candidate): Promise<Type> {
    const referenced = await this.#referenced(references, new Set());
    try {
      return parseAvro(schema, referenced);
    } catch (error) {
      throw new RegistryRefusal(42201, `Invalid schema: ${messageOf(error).slice(0, 400)}`);
    }
  }

  async #referenced(references: SchemaReference[], seen: Set<number>): Promise<string[]> {
    const texts: string[] = [];
    for (const { subject, version } of references) {
      const found = (await this.store.versionsOf(subject)).find((each) => each.version === version);
      if (!found)
        throw new RegistryRefusal(42201, `Invalid schema: '${subject}' has no version ${version} to refer to.`);
      if (seen.has(found.id)) continue;
      texts.push(...(await this.#referenced(found.references, seen.add(found.id))), found.schema);
    }
    return texts;
  }
}

/** Without white space, and with each number as it was written. */
function compact(json: string): string {
  return json.replace(/("(?:[^"\\]|\\.)*")|\s+/g, "$1");
}
