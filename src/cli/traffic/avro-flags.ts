import type { Command } from "commander";
import { Option } from "commander";
import type { AvroOptions } from "../../traffic/avro-options.js";

export interface AvroFlags {
  avro?: string;
  subject?: string | true;
}

export function addAvroFlags(command: Command): Command {
  return command
    .addOption(new Option("--avro <file>", "register this .avsc schema, and send Avro in it").conflicts("stdout"))
    .addOption(
      new Option(
        "--subject [name]",
        "the registry's subject; without --avro, send Avro in its latest schema (default: TOPIC-value)",
      ).conflicts("stdout"),
    );
}

export function avroOptions({ avro, subject }: AvroFlags, topic: string): AvroOptions {
  return { avro, subject: subject === true ? `${topic}-value` : subject };
}
