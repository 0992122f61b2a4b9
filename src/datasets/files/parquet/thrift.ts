// Thrift's compact protocol, just enough to change a few fields of a footer or a page's header and keep the rest.

import { WireReader, WireWriter } from "../../../services/registry/avro/wire.js";

const [STOP, FALSE, BYTE, I32, I64, DOUBLE, BINARY, LIST, STRUCT] = [0, 2, 3, 5, 6, 7, 8, 9, 12];
/** In a list's first byte, this count says that the real one follows. */
const LONG_LIST = 15;

/** A field's new value, a change of the struct or of each struct in it, or null to leave the field out. */
type Change = number | null | Changes | ((index: number) => Changes);
export interface Changes {
  [fieldId: number]: Change;
}

/** The struct with those of its fields changed that it has. */
export function withChanges(struct: Buffer, changes: Changes): Buffer {
  const output = new WireWriter();
  copyStruct(new WireReader(struct), output, changes);
  return output.written();
}

function copyStruct(input: WireReader, output: WireWriter, changes: Changes): void {
  for (let id = 0, first = input.byte(); first !== STOP; first = input.byte()) {
    const type = first & 15;
    id = first >> 4 ? id + (first >> 4) : Number(input.long());
    const change = changes[id];
    const target = change === null ? new WireWriter() : output;
    target.byte(type);
    target.long(id);
    // A field's type is its value where that is true or false.
    if (type > FALSE) copyValue(input, target, type, change ?? {});
  }
  output.byte(STOP);
}

function copyValue(input: WireReader, output: WireWriter, type: number, change: NonNullable<Change>): void {
  if (type <= BYTE) output.byte(input.byte());
  else if (type <= I64) {
    const value = input.long();
    output.long(typeof change === "number" && type >= I32 ? change : value);
  } else if (type === DOUBLE) output.raw(input.bytes(8));
  else if (type === BINARY) output.raw(input.bytes(copyCount(input, output)));
  else if (type === STRUCT) copyStruct(input, output, typeof change === "object" ? change : {});
  else if (type === LIST) {
    const first = input.byte();
    output.byte(first);
    const count = first >> 4 === LONG_LIST ? copyCount(input, output) : first >> 4;
    for (let index = 0; index < count; index++) {
      copyValue(input, output, first & 15, typeof change === "function" ? change(index) : {});
    }
  } else throw new Error(`its metadata holds a value of the unknown type ${type}`);
}

/** Numbers are in zigzag form, as in Avro, but counts are not. */
function copyCount(input: WireReader, output: WireWriter): number {
  const signed = Number(input.long());
  output.long(signed);
  return signed < 0 ? -2 * signed - 1 : 2 * signed;
}
