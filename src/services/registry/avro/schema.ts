// Avro's schemas, by the rules of Java's Avro 1.12. The library avsc refuses many that Java takes.

import { stringify } from "lossless-json";
import { isValidDefault } from "./defaults.js";
import { schemaJson } from "./schema-text.js";
import type { AvroType, Definition, EnumType, Field, NamedType, RecordType, UnionType } from "./types.js";
import { isCount, isDefinition, nameOf, PRIMITIVES, splitName } from "./types.js";

const NAME = /^[\p{L}_][\p{L}\p{Nd}_]*$/u;
const NAMED_KINDS: unknown[] = ["record", "error", "enum", "fixed"];
const ORDERS = ["ascending", "descending", "ignore"];

/**
 * For a schema that data was written in. As in Java, its names and defaults are not checked, since they do not
 * change what the bytes mean. `references` define names that it uses. Throws for a schema that cannot be understood.
 */
export function parseAvro(schema: string, references: string[] = []): AvroType {
  return new Parser(false).parse(schema, references);
}

/** For a schema that is offered for new data. Its names and defaults must be valid too. */
export function parseNewAvro(schema: string, references: string[] = []): AvroType {
  return new Parser(true).parse(schema, references);
}

class Parser {
  readonly #byName = new Map<string, NamedType>();
  readonly #byDefinition = new Map<Definition, NamedType>();
  #isStrict = false;

  constructor(private readonly checksAll: boolean) {}

  /** A name may be used before it is defined, so all are declared before any field is read. */
  parse(schema: string, references: string[]): AvroType {
    for (const reference of new Set(references)) this.#declare(schemaJson(reference), "");
    const referenced = this.#byDefinition.size;
    const json = schemaJson(schema);
    this.#isStrict = this.checksAll;
    this.#declare(json, "");
    const declared = [...this.#byDefinition.values()];
    for (const type of new Set(declared)) if (type.kind === "record") this.#readFields(type);
    if (this.checksAll) declared.slice(referenced).forEach(checkMembers);
    return this.#type(json, "");
  }

  #declare(json: unknown, around: string): void {
    if (Array.isArray(json)) for (const branch of json) this.#declare(branch, around);
    if (!isDefinition(json)) return;
    if (json.type === "array") this.#declare(json.items, around);
    if (json.type === "map") this.#declare(json.values, around);
    if (!NAMED_KINDS.includes(json.type)) return;
    const type = this.#named(json, around);
    const earlier = type.name ? this.#byName.get(type.name) : undefined;
    if (earlier && shapeOf(earlier) !== shapeOf(type)) fail(`${type.name} is defined twice, in different ways`);
    this.#byName.set(type.name, earlier ?? type);
    this.#byDefinition.set(json, earlier ?? type);
    if (type.kind !== "record") return;
    for (const field of fieldsIn(type)) this.#declare(field.type, splitName(type.name)[0]);
  }

  #named(definition: Definition, around: string): NamedType {
    const given = typeof definition.name === "string" ? definition.name : "";
    const name = given && fullName(given, typeof definition.namespace === "string" ? definition.namespace : around);
    if (this.#isStrict) {
      if (!name) fail(`a schema of the type ${definition.type} has no name`);
      for (const part of name.split(".")) checkName(part);
    }
    if (PRIMITIVES.some((primitive) => primitive === name)) fail(`${name} is the name of a primitive type`);
    const aliases = textsIn(definition.aliases ?? [], `the aliases of ${name}`).map((alias) =>
      fullName(alias, splitName(name)[0]),
    );
    if (this.#isStrict) for (const alias of aliases) checkName(splitName(alias)[1]);
    if (definition.type === "enum") {
      const symbols = textsIn(definition.symbols, `the symbols of ${name}`);
      refuseRepeats(symbols, `${name} has the symbol`);
      return { kind: "enum", name, aliases, definition, symbols };
    }
    if (definition.type !== "fixed") return { kind: "record", name, aliases, definition, fields: [] };
    const { size } = definition;
    if (!isCount(size) || size >= 2 ** 31) fail(`${name} has no valid size`);
    return { kind: "fixed", name, aliases, definition, size };
  }

  #readFields(record: RecordType): void {
    record.fields = fieldsIn(record).map((definition): Field => {
      const { name } = definition;
      if (typeof name !== "string") fail(`a field of ${record.name} has no name`);
      if (definition.type === undefined) fail(`the field ${name} has no type`);
      const aliases = textsIn(definition.aliases ?? [], `the aliases of ${name}`);
      return { name, aliases, definition, type: this.#type(definition.type, splitName(record.name)[0]) };
    });
    refuseRepeats(
      record.fields.map(({ name }) => name),
      `${record.name} has the field`,
    );
  }

  #type(json: unknown, around: string): AvroType {
    if (Array.isArray(json)) return unionOf(json.map((branch) => this.#type(branch, around)));
    const definition = isDefinition(json) ? json : { type: json };
    const { type } = definition;
    if (typeof type !== "string") fail(`${shown(json)} is not a type`);
    const kind = PRIMITIVES.find((primitive) => primitive === type);
    if (kind) return { kind, definition };
    if (definition === json && (type === "array" || type === "map")) {
      const key = type === "array" ? "items" : "values";
      if (definition[key] === undefined) fail(`a schema of the type ${type} has no ${key}`);
      return { kind: type, definition, items: this.#type(definition[key], around) };
    }
    const named = this.#byDefinition.get(definition) ?? this.#byName.get(fullName(type, around));
    return named ?? this.#byName.get(type) ?? fail(`undefined type name: ${type}`);
  }
}

function fieldsIn({ name, definition: { fields } }: RecordType): Definition[] {
  return Array.isArray(fields) && fields.every(isDefinition) ? fields : fail(`${name} has no list of fields`);
}

function unionOf(branches: AvroType[]): UnionType {
  if (branches.some(({ kind }) => kind === "union")) fail("a union holds another union");
  refuseRepeats(branches.map(nameOf), "a union has the branch");
  return { kind: "union", branches };
}

function checkMembers(type: NamedType): void {
  if (type.kind === "enum") checkSymbols(type);
  if (type.kind !== "record") return;
  for (const field of type.fields) {
    checkName(field.name);
    const { order = "ascending", default: value } = field.definition;
    if (!ORDERS.includes(String(order).toLowerCase())) fail(`the field ${field.name} has the order ${shown(order)}`);
    if (value === undefined || isValidDefault(field)) continue;
    fail(`the default of the field ${field.name}, ${shown(value)}, is no value of its type`);
  }
}

function checkSymbols({ name, symbols, definition }: EnumType): void {
  symbols.forEach(checkName);
  if (typeof definition.default !== "string" || symbols.includes(definition.default)) return;
  fail(`the default of ${name}, ${shown(definition.default)}, is not one of its symbols`);
}

function checkName(name: string): void {
  if (NAME.test(name)) return;
  fail(`${shown(name)} is not a valid name: use letters, digits and _, and do not start with a digit`);
}

function fullName(name: string, namespace: string): string {
  if (name.includes(".")) return name.replace(/^\./, "");
  return namespace ? `${namespace}.${name}` : name;
}

/** A type may be defined again, if it stays the same. The named types within it are compared when they are declared. */
function shapeOf(type: NamedType): string | number | undefined {
  if (type.kind !== "record") return type.kind === "enum" ? JSON.stringify(type.symbols) : type.size;
  const fields = fieldsIn(type).map((field) => [field.name, field.type, field.default]);
  return stringify(fields, (_, json) => {
    const name = isDefinition(json) && NAMED_KINDS.includes(json.type) ? json.name : json;
    return typeof name === "string" ? splitName(name)[1] : json;
  });
}

function textsIn(json: unknown, what: string): string[] {
  const isTexts = Array.isArray(json) && json.every((each) => typeof each === "string");
  return isTexts ? json : fail(`${what} are not a list of texts`);
}

function refuseRepeats(names: string[], what: string): void {
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name)) fail(`${what} ${name} twice`);
    seen.add(name);
  }
}

function shown(json: unknown): string {
  return String(stringify(json)).slice(0, 60);
}

function fail(reason: string): never {
  throw new Error(reason);
}
