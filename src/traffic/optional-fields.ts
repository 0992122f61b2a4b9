import { parse, stringify } from "lossless-json";
import type { Message } from "../../simulator/message.js";
import type { AvroType } from "../services/registry/avro/types.js";

type Fields = Record<string, unknown>;

/** Takes out of each sound message those of its `optional` fields that the schema has no place for. */
export async function* fittedTo(
  type: AvroType,
  optional: string[],
  batches: AsyncIterable<Message[]>,
): AsyncGenerator<Message[]> {
  const unknown = optional.map((field) => field.split(".")).filter((path) => !hasPlaceFor(type, path));
  const fit = (message: Message): Message => {
    if (message.isTombstone || message.original !== undefined) return message;
    const event = parse(message.value) as Fields;
    for (const path of unknown) {
      const holder = path.slice(0, -1).reduce((outer, name) => outer[name] as Fields, event);
      delete holder[path.at(-1) as string];
    }
    return { ...message, value: stringify(event) as string };
  };
  for await (const batch of batches) yield unknown.length > 0 ? batch.map(fit) : batch;
}

function hasPlaceFor(type: AvroType, path: string[]): boolean {
  if (type.kind === "union")
    return path.length === 0 || type.branches.some((branch) => branch.kind !== "null" && hasPlaceFor(branch, path));
  if (path.length === 0 || type.kind !== "record") return true;
  return type.fields.some((field) => field.name === path[0] && hasPlaceFor(field.type, path.slice(1)));
}
