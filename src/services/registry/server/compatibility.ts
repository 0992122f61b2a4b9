import avro, { type Type } from "avsc";
import { messageOf } from "../../../base/errors.js";
import type { CompatibilityLevel } from "../levels.js";

export interface EarlierSchema {
  version: number;
  type: Type;
}

const { RecordType, WrappedUnionType } = avro.types;

/** The versions that a new schema is held against at this level. */
export function versionsToCheck<T>(level: CompatibilityLevel, oldestFirst: T[]): T[] {
  if (level === "NONE") return [];
  return level.endsWith("_TRANSITIVE") ? oldestFirst.toReversed() : oldestFirst.slice(-1);
}

/** A sentence for each way in which the schema breaks the level's rule. */
export function incompatibilities(level: CompatibilityLevel, type: Type, earlier: EarlierSchema[]): string[] {
  return earlier.flatMap(({ version, type: old }) => {
    const backward = /^(BACKWARD|FULL)/.test(level) && whyUnreadable(type, old);
    const forward = /^(FORWARD|FULL)/.test(level) && whyUnreadable(old, type);
    return [
      ...(backward ? [`The new schema cannot read what version ${version} wrote: ${backward}`] : []),
      ...(forward ? [`Version ${version} cannot read what the new schema writes: ${forward}`] : []),
    ];
  });
}

/** avsc decides. Its message quotes both schemas whole, so the field at fault is looked for here. */
function whyUnreadable(reader: Type, writer: Type, above: Type[] = []): string | undefined {
  try {
    // Java's Avro, which Confluent's registry uses, compares names without their namespaces.
    reader.createResolver(writer, { ignoreNamespaces: true });
    return undefined;
  } catch (error) {
    const [read, written] = [recordIn(reader), recordIn(writer)];
    for (const field of read && written && !above.includes(read) ? read.fields : []) {
      const match = written?.fields.find(({ name }) => name === field.name || field.aliases.includes(name));
      if (!match && field.defaultValue() === undefined) return `${field.name} is not written, and has no default`;
      const reason = match && whyUnreadable(field.type, match.type, [...above, read as Type]);
      if (reason) return `in ${field.name}, ${reason}`;
    }
    return messageOf(error).slice(0, 400);
  }
}

function recordIn(type: Type): avro.types.RecordType | undefined {
  const records = (type instanceof WrappedUnionType ? type.types : [type]).filter((each) => each instanceof RecordType);
  return records.length === 1 ? records[0] : undefined;
}
