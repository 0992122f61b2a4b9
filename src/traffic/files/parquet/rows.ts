import { MAX_RECORD_BYTES } from "../../../../simulator/message.js";
import { RecordTooLarge } from "../record.js";
import type { Column, FieldNode } from "./column.js";
import { valueJson } from "./values.js";
import { variantJson, variantMembers } from "./variant.js";

/** Reads the field's next value as JSON text. */
type Read = () => string;
/** Undefined where the value is null or missing. */
type ReadIfThere = () => string | undefined;

/** Puts the rows of a row group together from its columns, and stops at a row's limit. Structs and maps become objects. */
export class RowReader {
  readonly #row: Read;
  #room = 0;

  constructor(root: FieldNode) {
    this.#row = this.#struct(root);
  }

  next(): string {
    this.#room = MAX_RECORD_BYTES;
    return this.#row();
  }

  #field(node: FieldNode): Read {
    if (node.element.repetition_type === "REPEATED") return this.#repeated(node, this.#content(node), "[]");
    const read = ifThere(node, this.#content(node));
    return () => read() ?? "null";
  }

  /** For a field that is known to be there. */
  #content(node: FieldNode): Read {
    const { element, children } = node;
    const [inner] = children;
    if (!inner) {
      const [column, json] = [firstColumn(node), valueJson(element)];
      return () => json(this.#fitting(column.take()));
    }
    const kind = element.logical_type?.type ?? element.converted_type;
    const isCollection = children.length === 1 && inner.element.repetition_type === "REPEATED";
    if (isCollection && kind === "LIST") return this.#repeated(inner, this.#item(node, inner), "[]");
    if (isCollection && (kind === "MAP" || kind === "MAP_KEY_VALUE")) return this.#map(inner);
    return kind === "VARIANT" ? this.#variant(node) : this.#struct(node);
  }

  /** Older writers leave out the level between a list and its item. These are the format's rules for telling. */
  #item(list: FieldNode, repeated: FieldNode): Read {
    const [only, second] = repeated.children;
    const isItem = ["array", `${list.element.name}_tuple`].includes(repeated.element.name);
    if (!only || second || isItem || only.element.repetition_type === "REPEATED") return this.#content(repeated);
    return this.#field(only);
  }

  /** A map may have keys alone, and is then their list. */
  #map(entries: FieldNode): Read {
    const [key, value] = entries.children.map((child) => this.#field(child));
    if (!key || !value) return this.#repeated(entries, key ?? this.#content(entries), "[]");
    const entry = () => {
      const text = key();
      return `${text.startsWith('"') ? text : JSON.stringify(text)}:${this.#counted(value, text.length)}`;
    };
    return this.#repeated(entries, entry, "{}");
  }

  #struct({ children }: FieldNode): Read {
    const copies = new Map<string, number>();
    const members = children.map((child, index): [string, Read] => {
      const { name } = child.element;
      const earlier = copies.get(name) ?? 0;
      copies.set(name, earlier + 1);
      return [`${index > 0 ? "," : ""}${JSON.stringify(earlier ? `${name}_${earlier}` : name)}:`, this.#field(child)];
    });
    return () => {
      const pieces = ["{"];
      for (const [label, read] of members) pieces.push(label, this.#counted(read, label.length));
      pieces.push("}");
      return pieces.join("");
    };
  }

  #repeated(node: FieldNode, item: Read, brackets: "[]" | "{}"): Read {
    const column = firstColumn(node);
    const read = ifThere(node, () => {
      const items: string[] = [];
      do items.push(this.#counted(item, 1));
      while (column.repetition === node.repetition);
      return `${brackets[0]}${items.join(",")}${brackets[1]}`;
    });
    return () => read() ?? brackets;
  }

  #variant(node: FieldNode): Read {
    const readMetadata = this.#bytes(childNamed(node, "metadata"));
    let metadata: Buffer = Buffer.alloc(0);
    const read = this.#shredded(node, () => metadata);
    return () => {
      metadata = readMetadata() ?? Buffer.alloc(0);
      return read() ?? "null";
    };
  }

  /** A writer may move a variant, or some of its members, from the bytes of `value` into the columns of `typed_value`. */
  #shredded(node: FieldNode, metadata: () => Buffer): ReadIfThere {
    const readBytes = this.#bytes(childNamed(node, "value"));
    const typed = childNamed(node, "typed_value");
    const readTyped = typed && ifThere(typed, this.#typed(typed, metadata));
    return () => {
      const [bytes, json] = [readBytes(), readTyped?.()];
      if (!bytes || json === undefined) return json ?? (bytes && variantJson(bytes, metadata()));
      const members = [json.slice(1, -1), variantMembers(bytes, metadata())];
      if (!json.startsWith("{")) throw new Error("a variant has two values");
      return `{${members.filter(Boolean).join(",")}}`;
    };
  }

  #typed(node: FieldNode, metadata: () => Buffer): Read {
    const [inner] = node.children;
    if (!inner) return this.#content(node);
    const part = (each: FieldNode) => ifThere(each, this.#shredded(each, metadata));
    if (inner.element.repetition_type === "REPEATED") {
      const item = part(inner.children[0] ?? inner);
      return this.#repeated(inner, () => item() ?? "null", "[]");
    }
    const members = node.children.map((child): Read => {
      const read = part(child);
      return () => {
        const json = read();
        return json === undefined ? "" : `${JSON.stringify(child.element.name)}:${json}`;
      };
    });
    return () => {
      const texts = members.map((member) => this.#counted(member, 0));
      return `{${texts.filter(Boolean).join(",")}}`;
    };
  }

  #bytes(node: FieldNode | undefined): () => Buffer | undefined {
    if (!node) return () => undefined;
    return ifThere(node, () => {
      const bytes = this.#fitting(firstColumn(node).take());
      if (!(bytes instanceof Uint8Array)) throw new Error(`a variant's ${node.element.name} is not bytes`);
      return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    });
  }

  /** Long bytes are refused before they become text. */
  #fitting<T>(value: T): T {
    if (value instanceof Uint8Array && value.length > MAX_RECORD_BYTES) throw new RecordTooLarge();
    return value;
  }

  /** Takes a part's text from the row's room, with the characters that go `beside` it. */
  #counted(read: Read, beside: number): string {
    const room = this.#room - beside;
    this.#room = room;
    const text = read();
    this.#room = room - text.length;
    if (this.#room < 0) throw new RecordTooLarge();
    return text;
  }
}

function ifThere<T>(node: FieldNode, read: () => T): () => T | undefined {
  if (node.element.repetition_type === "REQUIRED") return read;
  const first = firstColumn(node);
  return () => {
    if (first.definition >= node.definition) return read();
    for (const column of node.columns) column.skip();
    return undefined;
  };
}

function firstColumn({ columns }: FieldNode): Column {
  return columns[0] as Column;
}

function childNamed({ children }: FieldNode, name: string): FieldNode | undefined {
  return children.find(({ element }) => element.name === name);
}
