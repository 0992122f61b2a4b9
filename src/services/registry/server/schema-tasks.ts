// All of the registry's work whose time depends on a schema. It runs on the thread of schema-thread.ts.

import { parseAvro, parseNewAvro } from "../avro/schema.js";
import { compactSchema, resolvedSchema } from "../avro/schema-text.js";
import type { SchemaReference } from "../client.js";
import type { CompatibilityLevel } from "../levels.js";
import { incompatibilities } from "./compatibility.js";
import { fingerprintOf } from "./fingerprint.js";

export interface SchemaSource {
  schema: string;
  references: SchemaReference[];
  /** The texts of all that it refers to, however indirectly. */
  referenced: string[];
}

const typeOf = ({ schema, referenced }: SchemaSource) => parseAvro(schema, referenced);

export const SCHEMA_TASKS = {
  /** Throws if the schema is not valid. */
  examine({ schema, references, referenced }: SchemaSource, isNew: boolean) {
    (isNew ? parseNewAvro : parseAvro)(schema, referenced);
    return { fingerprint: fingerprintOf(schema, references), text: compactSchema(schema) };
  },

  resolve: (source: SchemaSource): string => resolvedSchema(typeOf(source)),

  /** Whether the two are one schema once their references are written out. */
  resolveAlike(one: SchemaSource, other: SchemaSource): boolean {
    const [first, second] = [one, other].map((source) => fingerprintOf(resolvedSchema(typeOf(source)), []));
    return first === second;
  },

  compare(level: CompatibilityLevel, offered: SchemaSource, version: number, earlier: SchemaSource): string[] {
    return incompatibilities(level, typeOf(offered), version, typeOf(earlier));
  },
};

export type SchemaTasks = typeof SCHEMA_TASKS;
