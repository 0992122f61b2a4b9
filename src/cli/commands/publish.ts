import { type Command, Option } from "commander";
import { plainText } from "../../base/plain-text.js";
import type { ReadOptions } from "../../traffic/files/options.js";
import { commaList, positiveInteger } from "../arguments.js";
import { note } from "../output.js";
import { wantsJson } from "../session.js";
import type { AvroFlags } from "../traffic/avro-flags.js";
import { addAvroFlags, avroOptions } from "../traffic/avro-flags.js";

type Flags = ReadOptions & AvroFlags & { ledger?: string; stdout?: true };

export function register(program: Command): void {
  const command = program
    .command("publish")
    .description("Send a file's records to a Kafka topic")
    .argument("<topic>", "the topic, which is created if it does not exist")
    .argument("<file>", "a CSV, TSV, JSON, JSON Lines, Excel, Parquet or Avro file")
    .option("--key <field>", "the field whose value is the message's key")
    .addOption(new Option("--format <format>", "the kind of file").choices(["csv", "tsv", "json", "jsonl"]))
    .option("--encoding <name>", "such as windows-1250")
    .option("--delimiter <text>", "what separates a row's values, or the word tab")
    .addOption(new Option("--decimal <mark>", "the decimal mark in a table's numbers").choices(["point", "comma"]))
    .option("--header-line <n>", "the line that holds the column names", positiveInteger)
    .option("--no-header", "the first row is a record")
    .option("--columns <names>", "the columns' names, for a table without a header", commaList)
    .addOption(
      new Option("--escape <mark>", "what comes before a quote in a quoted value").choices(["quote", "backslash"]),
    )
    .option("--sheet <name>", "the sheet of a workbook (default: the first)")
    .option("--text <columns>", "columns that stay text even if they hold only numbers", commaList)
    .option("--all-rows", "keep rows that look like units or totals")
    .option("--ledger <file>", "append each message and its fate to this JSON Lines file")
    .addOption(new Option("--stdout", "print JSON lines instead; needs no lab").conflicts("ledger"))
    .addHelpText("after", "\nFormat, encoding, delimiter, decimal mark and header are worked out unless given.")
    .action(run);
  addAvroFlags(command);
}

async function run(topic: string, file: string, flags: Flags, command: Command): Promise<void> {
  const { openRecords } = await import("../../traffic/files/open.js");
  const records = await openRecords(file, flags);
  for (const text of records.notes) note(plainText(text));

  if (flags.stdout) {
    const { printMessages } = await import("../traffic/print-messages.js");
    return printMessages(records.batches(), wantsJson(command));
  }
  const { checkTopicName } = await import("../../traffic/traffic.js");
  const { publishRecords } = await import("../../traffic/files/publish.js");
  const { sendAndReport } = await import("../traffic/send.js");
  checkTopicName(topic);
  await sendAndReport(command, topic, (lab, watching) =>
    publishRecords(lab, records, { topic, ledger: flags.ledger, ...avroOptions(flags, topic), ...watching }),
  );
}
