import { Argument, type Command, Option } from "commander";
import type { ZodType } from "zod";
import type { DomainName, StoryOptions, TrafficOptions } from "../../../simulator/options.js";
import { UsageError } from "../../base/errors.js";
import type { Route } from "../../traffic/traffic.js";
import { positiveNumber, repeated, wholeNumber } from "../arguments.js";
import { wantsJson } from "../session.js";
import type { AvroFlags } from "../traffic/avro-flags.js";
import { addAvroFlags, avroOptions } from "../traffic/avro-flags.js";

type Flags = StoryOptions &
  TrafficOptions &
  Partial<Pick<Route, "topic" | "via" | "ledger">> &
  AvroFlags & { fault?: string[]; stdout?: true };

const DEFAULT_EVENTS = 1000;

export function register(program: Command): void {
  const command = program
    .command("simulate")
    .description("Send made-up events to a Kafka topic, with optional faults")
    .addArgument(new Argument("<domain>", "the kind of event").choices(["financial", "insurance"]))
    .option("--events <n>", `how many (default: ${DEFAULT_EVENTS}, or no limit with --rate or --duration)`, wholeNumber)
    .option("--rate <r>", "events a second (default: as fast as possible)", positiveNumber)
    .option("--duration <time>", "stop after this long, such as 30s")
    .option("--seed <n>", "the same seed gives the same bytes (default: 1)", wholeNumber)
    .option("--fault <kind=share>", "such as wrong_type=0.05 or null=1%,field=currency; repeatable", repeated)
    .addOption(new Option("--clock <clock>", "where event times come from").choices(["simulated", "live"]))
    .option("--start <time>", "when the simulated clock starts (default: 2026-01-01T00:00:00Z)")
    .option("--interval <time>", "the mean simulated time between events (default: 10s)")
    .option("--watermark <time>", "late events are behind this (default: 10m)")
    .addOption(new Option("--changes <format>", "send claims as a database's change events").choices(["debezium"]))
    .option("--topic <name>", "where to send (default: the domain's topic)")
    .addOption(new Option("--via <route>", "straight to Kafka, or through the ingest API").choices(["kafka", "ingest"]))
    .option("--ledger <file>", "append each message and its fate to this JSON Lines file")
    .addOption(new Option("--stdout", "print JSON lines instead; needs no lab").conflicts(["topic", "via", "ledger"]))
    .action(run);
  addAvroFlags(command);
}

async function run(domain: DomainName, flags: Flags, command: Command): Promise<void> {
  const { DEFAULT_TOPICS, storySchema, trafficSchema } = await import("../../../simulator/options.js");
  const { parseFaults } = await import("../traffic/fault-flag.js");
  const { checkTopicName, checkTraffic, openSimulator, simulate } = await import("../../traffic/traffic.js");
  const events = flags.events ?? (flags.rate || flags.duration ? undefined : DEFAULT_EVENTS);
  const traffic = checked(trafficSchema.strip(), { ...flags, events, faults: parseFaults(flags.fault ?? []) });
  const simulator = await openSimulator(checked(storySchema.strip(), { ...flags, domain }));
  checkTraffic(simulator, traffic);

  if (flags.stdout) {
    if (wantsJson(command) && traffic.faults?.broken_json) {
      throw new UsageError("bad_options", "Events with broken JSON cannot be printed as part of one JSON document.", {
        hint: "Leave out --json.",
      });
    }
    const { printMessages } = await import("../traffic/print-messages.js");
    return printMessages(simulator.batches(traffic), wantsJson(command));
  }
  const { topic = DEFAULT_TOPICS[domain], via, ledger } = flags;
  checkTopicName(topic);
  const { sendAndReport } = await import("../traffic/send.js");
  await sendAndReport(command, topic, (lab, watching) =>
    simulate(lab, simulator, traffic, { topic, via, ledger, ...avroOptions(flags, topic), ...watching }),
  );
}

function checked<T>(schema: ZodType<T>, flags: unknown): T {
  const result = schema.safeParse(flags);
  if (result.success) return result.data;
  const problems = result.error.issues.map(({ path, message }) => `--${path.join(".")} ${message}.`);
  throw new UsageError("bad_options", problems.join("\n"));
}
