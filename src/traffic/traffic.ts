import { durationMs } from "../../simulator/duration.js";
import { reasonOf, SimulatorError } from "../../simulator/errors.js";
import type { Message } from "../../simulator/message.js";
import type { StoryOptions, TrafficOptions } from "../../simulator/options.js";
import { type DeliveryOptions, deliver, type Totals } from "../../simulator/sending/deliver.js";
import type { Destination } from "../../simulator/sending/destination.js";
import { IngestDestination } from "../../simulator/sending/ingest.js";
import type { Simulator } from "../../simulator/simulator.js";
import { LabError, UsageError } from "../base/errors.js";
import type { RunningLab } from "../lab/running-lab.js";
import { KafkaDestination } from "../services/kafka/destination.js";
import { Topics } from "../services/kafka/topics.js";
import type { AvroEncoder } from "./avro-encoder.js";
import type { AvroOptions } from "./avro-options.js";

export type KafkaLab = { endpoints: Pick<RunningLab["endpoints"], "kafka"> };

export interface Route extends AvroOptions, Pick<DeliveryOptions, "ledger" | "signal" | "onProgress"> {
  topic: string;
  via?: "kafka" | "ingest";
}

/** Loads faker only now, as most commands never need it. */
export async function openSimulator(story: StoryOptions): Promise<Simulator> {
  const { Simulator } = await import("../../simulator/simulator.js");
  try {
    return new Simulator(story);
  } catch (error) {
    throw asLabError(error);
  }
}

export function checkTraffic(simulator: Simulator, traffic: TrafficOptions): void {
  try {
    simulator.check(traffic);
  } catch (error) {
    throw asLabError(error);
  }
}

/** Sends the next stretch of the simulator's story. An abort ends it early, with the ledger complete. */
export async function simulate(
  lab: RunningLab,
  simulator: Simulator,
  traffic: TrafficOptions,
  { topic, via, avro, subject, ...delivery }: Route,
): Promise<Totals> {
  if (via === "ingest" && (avro || subject))
    throw new UsageError("bad_options", "The ingest API takes JSON, not Avro.");
  const encoder = await openEncoder(lab, topic, { avro, subject });
  const destination = via === "ingest" ? ingestDestination(lab, simulator, topic) : kafkaDestination(lab, topic);
  try {
    const events = simulator.batches(traffic, delivery.signal);
    const mistake = ({ eventId }: Message, problem: string) =>
      new UsageError("bad_record", `Event ${eventId}: ${problem}`);
    const batches = encoder?.batches(events, mistake, simulator.optionalFields) ?? events;
    const tryLimitMs = traffic.timeout ? durationMs(traffic.timeout) : undefined;
    return await deliver(batches, destination, { ...delivery, retries: traffic.retries, tryLimitMs });
  } catch (error) {
    throw asLabError(error);
  }
}

/** Undefined where messages are to be JSON. */
export async function openEncoder(
  lab: RunningLab,
  topic: string,
  options: AvroOptions,
): Promise<AvroEncoder | undefined> {
  if (!options.avro && !options.subject) return undefined;
  return (await import("./avro-encoder.js")).AvroEncoder.open(lab.endpoints.registry, topic, options);
}

export function checkTopicName(topic: string): void {
  if (/^(?!__|\.\.?$)[\w.-]{1,249}$/.test(topic)) return;
  throw new UsageError("bad_topic", `${JSON.stringify(topic)} cannot be a topic's name.`, {
    hint: "Use up to 249 letters, digits, dots, dashes and underscores. Names that start with __ are Kafka's own.",
  });
}

/** Makes a topic outside any run, unless it exists. */
export async function openTopic({ endpoints }: KafkaLab, topic: string): Promise<void> {
  const topics = new Topics(endpoints.kafka);
  try {
    await topics.create([{ topic }]);
  } catch (cause) {
    const hint = "See `lab status` and `lab logs kafka`.";
    throw new LabError("topic_not_made", `Kafka did not make the topic ${topic}: ${reasonOf(cause)}`, { hint, cause });
  } finally {
    await topics.close();
  }
}

export function kafkaDestination(lab: KafkaLab, topic: string): KafkaDestination {
  return new KafkaDestination(lab.endpoints.kafka, topic);
}

/** The simulator stands alone, so it has an error class of its own. */
export function asLabError(error: unknown): unknown {
  if (!(error instanceof SimulatorError)) return error;
  const Kind = error.code === "bad_options" ? UsageError : LabError;
  return new Kind(error.code, error.message, { hint: error.hint, cause: error });
}

function ingestDestination(lab: RunningLab, { domainName }: Simulator, topic: string): Destination {
  if (domainName) return new IngestDestination(lab.endpoints.lab.url, domainName, topic);
  throw new UsageError(
    "bad_options",
    "The ingest API takes only financial and insurance events, not a shape or changes.",
    {
      hint: "Send these events straight to Kafka.",
    },
  );
}
