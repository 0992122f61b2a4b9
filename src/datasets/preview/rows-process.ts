// Answers one order from rows.ts, and ends.

import { json } from "node:stream/consumers";
import { messageOf } from "../../base/errors.js";
import { redactor } from "../../services/redactor.js";
import { LakeReader } from "../query/lake-reader.js";
import { showValue } from "../query/values.js";
import { clipped } from "./clip.js";
import type { PreviewAnswer, PreviewOrder } from "./rows.js";

// A query may hang on a paused service, and must not outlive a supervisor that is killed meanwhile.
const parent = process.ppid;
setInterval(() => process.ppid === parent || process.kill(process.pid, "SIGKILL"), 1000).unref();

const { lab, dataset, sql, limit } = (await json(process.stdin)) as PreviewOrder;
const reader = await LakeReader.open(lab, { datasets: [{ ...dataset, name: "previewed" }], memoryMb: 256 });
const answer: PreviewAnswer = await reader.query(sql, { limit }).then(
  (result) => {
    const rows = result.rows.map((row) => row.map((value) => (value === null ? null : clipped(showValue(value)))));
    return { result: { ...result, rows } };
  },
  (error: unknown) => ({ problem: redactor(lab)(messageOf(error)).replaceAll("previewed", () => dataset.name) }),
);
await reader.close();
process.stdout.write(JSON.stringify(answer));
