import { traitsOf } from "../../datasets/kinds/traits.js";
import type { Crash } from "../../scenario/steps/trial/crashes.js";
import { isFedStream, validBatches } from "./batches.js";
import type { PlannedTrial, Planning } from "./define.js";

const CRASHES: [Crash, title: string, explain: string][] = [
  [
    "commit",
    "a crash before the commit",
    "The job is stopped, its checkpoint loses its last commit, and it starts again.",
  ],
  ["stop", "a stop", "A batch arrives while the job is stopped."],
  ["kafka", "a kill of Kafka", "Kafka is killed just as a batch arrives."],
  ["s3", "a kill of S3", "S3 is killed just as a batch arrives."],
  ["spark", "a kill of Spark", "Spark is killed, and a batch arrives while it is away."],
];

export function crashes(planning: Planning): PlannedTrial[] {
  const { isStream, traffic, ends, kills } = planning;
  if (!isStream) return [];
  if (!isFedStream(planning)) {
    const skipped = {
      name: "crashes",
      because: "the job streams from no topic, folder or Delta table, so the lab cannot feed it",
    };
    return [{ title: "crashes", explain: "Only a stream that the lab can feed is crashed.", skipped }];
  }
  const usesKafka = traffic.length > 0 || planning.outputs.some((output) => traitsOf(output).holdsMessages);
  const applies = (crash: Crash) => (crash === "stop" ? !ends : crash !== "kafka" || usesKafka);
  return CRASHES.filter(([crash]) => applies(crash)).map(([crash, title, explain]): PlannedTrial => {
    if (crash !== "commit" && crash !== "stop" && !kills)
      return { title, explain, skipped: { name: title, because: "kills are switched off (--no-kills)" } };
    return {
      title,
      explain,
      step: { send: validBatches(planning), crash, keep: `after_${crash}` },
      ifItDies: "dies-on-restart",
      asks: ["crash"],
    };
  });
}
