// Avro's rules of schema resolution, as Java's SchemaCompatibility applies them.

import type { AvroType, EnumType, NamedType, RecordType, UnionType } from "../avro/types.js";
import { isNamed, nameOf, splitName } from "../avro/types.js";
import type { CompatibilityLevel } from "../levels.js";

/** What a reader of each type takes beside its own. */
const PROMOTED: Partial<Record<AvroType["kind"], AvroType["kind"][]>> = {
  long: ["int"],
  float: ["int", "long"],
  double: ["int", "long", "float"],
  bytes: ["string"],
  string: ["bytes"],
};
const MAX_REASON_LENGTH = 400;

/** A sentence for each way in which the schema breaks the level's rule. */
export function incompatibilities(level: CompatibilityLevel, type: AvroType, version: number, old: AvroType): string[] {
  const backward = /^(BACKWARD|FULL)/.test(level) && new Resolution().whyUnreadable(type, old);
  const forward = /^(FORWARD|FULL)/.test(level) && new Resolution().whyUnreadable(old, type);
  return [
    ...(backward ? [`The new schema cannot read what version ${version} wrote: ${backward}`] : []),
    ...(forward ? [`Version ${version} cannot read what the new schema writes: ${forward}`] : []),
  ];
}

/** Each pair of named types is compared once. */
class Resolution {
  readonly #reasons = new Map<NamedType, Map<NamedType, string | undefined>>();

  whyUnreadable(reader: AvroType, writer: AvroType): string | undefined {
    if (writer.kind === "union") return firstOf(writer.branches, (branch) => this.whyUnreadable(reader, branch));
    if (reader.kind === "union") return this.#whyNoBranch(reader, writer);
    if (!corresponds(reader, writer)) return `${nameOf(writer)} is written, and cannot be read as ${nameOf(reader)}`;
    if ("items" in reader && "items" in writer) return this.whyUnreadable(reader.items, writer.items);
    if (!isNamed(reader) || !isNamed(writer)) return undefined;
    const known = this.#reasons.get(reader) ?? new Map<NamedType, string | undefined>();
    if (!known.has(writer)) {
      // A record that holds itself counts as readable while its fields are compared.
      this.#reasons.set(reader, known.set(writer, undefined));
      known.set(writer, this.#whyNamedUnreadable(reader, writer)?.slice(-MAX_REASON_LENGTH));
    }
    return known.get(writer);
  }

  #whyNoBranch({ branches }: UnionType, writer: AvroType): string | undefined {
    const reasons = branches
      .filter((branch) => corresponds(branch, writer))
      .map((branch) => this.whyUnreadable(branch, writer));
    if (reasons.includes(undefined)) return undefined;
    return reasons[0] ?? `${nameOf(writer)} is written, and the union has no branch for it`;
  }

  #whyNamedUnreadable(reader: NamedType, writer: NamedType): string | undefined {
    if (reader.kind === "record" && writer.kind === "record") return this.#whyFieldUnreadable(reader, writer);
    if (reader.kind === "enum" && writer.kind === "enum") return whySymbolUnreadable(reader, writer);
    if (reader.kind !== "fixed" || writer.kind !== "fixed" || reader.size === writer.size) return undefined;
    return `${writer.name} is written with ${writer.size} bytes, and read with ${reader.size}`;
  }

  #whyFieldUnreadable(reader: RecordType, writer: RecordType): string | undefined {
    const written = new Map(writer.fields.map((field) => [field.name, field]));
    return firstOf(reader.fields, ({ name, aliases, type, definition }) => {
      const [match, rival] = [...new Set([name, ...aliases])].flatMap((each) => written.get(each) ?? []);
      if (match && rival) return `${name} could be read from both ${match.name} and ${rival.name}`;
      if (!match) return definition.default === undefined ? `${name} is not written, and has no default` : undefined;
      const reason = this.whyUnreadable(type, match.type);
      return reason && `in ${name}, ${reason}`;
    });
  }
}

/** Names are compared without their namespaces, but an alias with its own. */
function corresponds(reader: AvroType, writer: AvroType): boolean {
  if (reader.kind !== writer.kind) return PROMOTED[reader.kind]?.includes(writer.kind) ?? false;
  if (!isNamed(reader) || !isNamed(writer)) return true;
  return splitName(reader.name)[1] === splitName(writer.name)[1] || reader.aliases.includes(writer.name);
}

function whySymbolUnreadable(reader: EnumType, writer: EnumType): string | undefined {
  const symbols = new Set<unknown>(reader.symbols);
  const missing = writer.symbols.find((symbol) => !symbols.has(symbol));
  if (missing === undefined || symbols.has(reader.definition.default)) return undefined;
  return `the symbol ${missing} is written, and ${reader.name} has neither that nor a default`;
}

function firstOf<T>(all: T[], reasonFor: (each: T) => string | undefined): string | undefined {
  for (const each of all) {
    const reason = reasonFor(each);
    if (reason) return reason;
  }
  return undefined;
}
