import { asCell, code, markdownTable } from "./markdown.js";

/** The parts of JSON Schema that Zod writes. */
export interface Schema {
  type?: string | string[];
  description?: string;
  default?: unknown;
  enum?: unknown[];
  const?: unknown;
  properties?: Record<string, Schema>;
  required?: string[];
  additionalProperties?: Schema | boolean;
  items?: Schema;
  anyOf?: Schema[];
  allOf?: Schema[];
  definitions?: Record<string, Schema>;
}

const TYPE_WORDS: Record<string, string> = { string: "text", integer: "number", number: "number", boolean: "boolean" };

/** A row for each key, with a required one in bold. An inner key has its own row if it has something new to say. */
export function keyTable(keys: Record<string, Schema>, required: string[] = [], said = new Set<string>()): string {
  const rowsOf = (schema: Schema, prefix: string): string[][] =>
    Object.entries(schema.properties ?? {}).flatMap(([key, value]) => {
      const description = descriptionOf(value);
      const isNew = (description ?? value.enum) !== undefined && !said.has(`${key} ${description}`);
      said.add(`${key} ${description}`);
      const path = prefix + key;
      const inner = objectsIn(value).flatMap(([object, step]) => rowsOf(object, `${path}${step}.`));
      const isRequired = schema.required?.includes(key) && value.default === undefined;
      if (prefix ? !isNew : !description && !isRequired && inner.length > 0) return inner;
      const name = isRequired ? `**${code(path)}**` : code(path);
      return [[name, valuesOf(value), meaningOf(value)], ...inner];
    });
  return markdownTable(["Key", "Takes", "Meaning"], rowsOf({ properties: keys, required }, ""));
}

export function descriptionOf(schema: Schema): string | undefined {
  return formsOf(schema).find((form) => form.description)?.description;
}

/** The objects with fixed keys that a value may be or hold, each with the way to it. */
export function objectsIn(schema: Schema, step = ""): [Schema, string][] {
  return formsOf(schema).flatMap((form): [Schema, string][] => {
    if (form.properties) return [[form, step]];
    if (form.items) return objectsIn(form.items, step);
    return typeof form.additionalProperties === "object" ? objectsIn(form.additionalProperties, `${step}.NAME`) : [];
  });
}

function formsOf(schema: Schema): Schema[] {
  return [schema, ...[...(schema.anyOf ?? []), ...(schema.allOf ?? [])].flatMap(formsOf)];
}

function meaningOf(schema: Schema): string {
  const hasDefault = schema.default !== undefined && typeof schema.default !== "object";
  return [asCell(descriptionOf(schema)), hasDefault && `The default is ${schema.default}`].filter(Boolean).join(". ");
}

export function valuesOf(schema: Schema): string {
  const words = formsOf(schema).flatMap((form): string[] => {
    const choices = form.enum ?? (form.const === undefined ? undefined : [form.const]);
    if (choices) return choices.map((choice) => code(String(choice)));
    if (form.properties) return [code(`{ ${Object.keys(form.properties).join(", ")} }`)];
    if (form.type === "array") return [containerOf("list", form.items)];
    if (form.type === "object") return [containerOf("map", form.additionalProperties)];
    return [form.type ?? []].flat().flatMap((type) => TYPE_WORDS[type] ?? []);
  });
  return [...new Set(words)].join(", ");
}

/** Says what it holds only where that has names to know. */
function containerOf(word: string, content: Schema | boolean | undefined): string {
  const held = typeof content === "object" ? valuesOf(content) : "";
  return held.includes("`") ? `${word} of ${held}` : word;
}
